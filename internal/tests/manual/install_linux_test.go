package manual

import (
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// checkInstalled asks a binary what it is, and runs real peers in an empty
// folder, with the source that it was built from gone.
func checkInstalled(t *testing.T, binary, version string) {
	t.Helper()
	commit := mustSh(t, clone, "git rev-parse HEAD")
	if err := os.Rename(clone, clone+".gone"); err != nil {
		t.Fatal(err)
	}
	defer mustSh(t, home, `mv "$1.gone" "$1"`, clone)

	dir := t.TempDir()
	version = strings.Replace(version, "COMMIT", commit[:12], 1)
	want := "peerbed " + version + "\ncommit " + commit + "\n" + runtime.Version() + " linux/" + runtime.GOARCH
	if got := mustSh(t, dir, `"$1" version`, binary); got != want {
		t.Errorf("the version is\n%s\nwant\n%s", got, want)
	}
	needLab(t)
	mustSh(t, dir, `
		env -i "$1" run --set peers=10 --set warmup=0s --set duration=2s --set workload.rate=20 --set workload.timeout=1s
		cd results/quickstart-*
		grep -F "\"version\": \"$2\"" run.json
		grep ,measured, summary.csv
		grep -q ,ok,peer, latency.csv
		test -s report.html`, binary, version)
}

func TestGoInstallFromAClone(t *testing.T) {
	install(t)
	checkInstalled(t, filepath.Join(home, "first-install"), "v0.0.0-20010203040506-COMMIT")
}

func TestPackages(t *testing.T) {
	install(t)
	needs.Program(t, "dpkg-deb")
	dir := t.TempDir()
	mustSh(t, dir, `"$1/scripts/package" --quick --version 1.2.0-rc1 "linux/$2"`, clone, runtime.GOARCH)
	mustSh(t, dir, `
		(cd dist && test "$(sha256sum -c SHA256SUMS | wc -l)" = 2)
		test "$(dpkg-deb -f dist/*.deb Version)" = 1.2.0~rc1
		dpkg-deb -R dist/*.deb root
		tar -xf dist/*.tar.gz --one-top-level=archive --strip-components=1
		cmp archive/peerbed root/usr/bin/peerbed
		diff -r archive/docs "$1/docs"
		cd root
		md5sum --quiet -c DEBIAN/md5sums
		cd usr/share
		diff -r doc/peerbed/docs "$1/docs"
		grep -q '^== github.com/quic-go/quic-go' doc/peerbed/third-party-licences.txt
		grep -q '^complete .* peerbed$' <(sed 's/^ *//' bash-completion/completions/peerbed)
		grep -q '^#compdef peerbed' zsh/vendor-completions/_peerbed
		grep -q '^complete -c peerbed' fish/vendor_completions.d/peerbed.fish`, clone)

	binary := filepath.Join(dir, "root/usr/bin/peerbed")
	file := must(elf.Open(binary))
	defer file.Close()
	if libraries := must(file.ImportedLibraries()); len(libraries) > 0 {
		t.Errorf("the binary needs %v", libraries)
	}
	checkInstalled(t, binary, "v1.2.0-rc1")
}

func TestPackageRefusesBadArguments(t *testing.T) {
	for args, want := range map[string]string{"linux/mips": "the targets are", "--version 1.x": "no version such as", "-o": "needs a value"} {
		if out, err := sh(t.TempDir(), `"$1/scripts/package" `+args, checkout); err == nil || !strings.Contains(out, want) {
			t.Errorf("%s: %s", args, out)
		}
	}
}
