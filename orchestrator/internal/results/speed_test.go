package results

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

func TestTasksShareOneSpeedForEachProcessor(t *testing.T) {
	folder, node := Folder(t.TempDir()), Host{System: "linux/amd64", CPU: "Xeon(R) Gold 6128 @ 3.40GHz"}
	got := make([]float64, 8)
	var tasks, measuring sync.WaitGroup
	measuring.Add(len(got))
	for i := range got {
		tasks.Go(func() {
			var err error
			got[i], err = folder.Speed(node, func() float64 {
				measuring.Done()
				measuring.Wait()
				return float64(25000 + i)
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	tasks.Wait()
	if got[0] < 25000 || slices.Min(got) != slices.Max(got) {
		t.Errorf("tasks that measured at once got %v", got)
	}
	if resumed, err := folder.Speed(node, nil); resumed != got[0] || err != nil {
		t.Errorf("a later run got %v, %v; want %v", resumed, err, got[0])
	}
	if other, err := folder.Speed(Host{System: "linux/arm64"}, func() float64 { return 9000 }); other != 9000 || err != nil {
		t.Errorf("another processor got %v, %v", other, err)
	}
	files, _ := filepath.Glob(folder.Sub(SpeedsDir).Path("*"))
	if len(files) != 2 {
		t.Fatalf("the folder holds %v", files)
	}
	if err := os.WriteFile(files[0], nil, 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := folder.Speed(node, nil); err == nil || !strings.Contains(err.Error(), "holds no speed") {
		t.Errorf("an empty file gives %v", err)
	}
}
