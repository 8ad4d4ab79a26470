package machine

import (
	"testing"
	"testing/fstest"
)

func TestCgroupRoomIsTheTightestAbove(t *testing.T) {
	for want, files := range map[uint64]map[string]string{
		unlimited: {"proc/self/cgroup": "0::/\n"},
		700: {
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "1000\n",
			"sys/fs/cgroup/job/memory.current":  "400\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 300\nfile 100\nfile_mapped 50\n",
		},
		90: {
			"proc/self/cgroup": "4:memory:/job\n0::/\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "100\n",
			"sys/fs/cgroup/memory/job/memory.usage_in_bytes": "10\n",
		},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupRoom(root, "memory"); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func TestUlimitRoomIsTheSoftLimitLessWhatIsMapped(t *testing.T) {
	root := fstest.MapFS{
		"proc/self/limits": {Data: []byte("Max data size   unlimited  unlimited  bytes\nMax address space   5000   9000   bytes\n")},
		"proc/self/status": {Data: []byte("VmSize:\t       2 kB\nVmData:\t       1 kB\n")},
	}
	if got := ulimitRoom(root, "Max address space", "VmSize:"); got != 5000-2048 {
		t.Errorf("ulimit -v leaves %d", got)
	}
	if got := ulimitRoom(root, "Max data size", "VmData:"); got != unlimited {
		t.Errorf("ulimit -d leaves %d", got)
	}
}
