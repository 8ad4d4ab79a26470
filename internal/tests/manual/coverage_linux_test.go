package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func checkNames(t *testing.T, path string, names []string) {
	t.Helper()
	if len(names) == 0 {
		t.Errorf("found nothing to look for in %s", path)
	}
	text := string(must(os.ReadFile(filepath.Join(checkout, path))))
	for _, name := range names {
		if !strings.Contains(text, "`"+name+"`") {
			t.Errorf("%s does not explain %s", path, name)
		}
	}
}

// listed gives a family's parameters and metrics.
func listed(t *testing.T, family string) (names []string) {
	for _, match := range regexp.MustCompile(`(?m)^    (\S+)`).FindAllStringSubmatch(mustSh(t, home, `peerbed list "$1"`, family), -1) {
		names = append(names, match[1])
	}
	return names
}

func TestEachFamilysPageHasItsParametersAndMetrics(t *testing.T) {
	install(t)
	for family := range strings.FieldsSeq(mustSh(t, home, `peerbed list protocols | sed -n 's/^Protocol family \([^:]*\):.*/\1/p'`)) {
		path := "docs/protocols/" + family + ".md"
		if other, ok := map[string]string{"command": "docs/command.md", "baseline": "docs/fetch.md"}[family]; ok {
			path = other
		}
		checkNames(t, path, listed(t, family))
	}
}

func TestResultsPageHasEveryFileAndColumn(t *testing.T) {
	install(t)
	needLab(t)
	dir := t.TempDir()
	mustSh(t, dir, `peerbed run -o . --set peers=4 --set warmup=0s --set duration=1s --set workload.timeout=1s`)
	own := " " + strings.Join(listed(t, "locaware"), " ") + " "
	var names []string
	for _, file := range must(filepath.Glob(filepath.Join(dir, "*.*"))) {
		if names = append(names, filepath.Base(file)); filepath.Ext(file) != ".csv" {
			continue
		}
		header, _, _ := strings.Cut(string(must(os.ReadFile(file))), "\n")
		for column := range strings.SplitSeq(header, ",") {
			byType := strings.HasPrefix(column, "messages_") && filepath.Base(file) != "load.csv"
			if !byType && !strings.Contains(own, " "+column+" ") {
				names = append(names, column)
			}
		}
	}
	checkNames(t, "docs/results.md", names)
}
