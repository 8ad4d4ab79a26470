// Package starter writes the module with which a user's own protocol starts.
package starter

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"text/template"
)

const module = "github.com/peerbed/peerbed"

//go:embed files
var files embed.FS

var (
	goodName   = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,31}$`)
	moduleLine = regexp.MustCompile(`(?m)^module ` + regexp.QuoteMeta(module) + `\r?$`)
	// released leaves out the versions that Go makes up for a commit, which no server may have.
	released = regexp.MustCompile(`^v\d+\.\d+\.\d+(-[a-z]+\.?\d*)?$`)
)

// CheckName says whether a name will do for a folder, a module, a program and a variant.
func CheckName(name string) error {
	if !goodName.MatchString(name) {
		return fmt.Errorf("%q will not do as a name; use up to 32 lower-case letters, digits, - and _, starting with a letter", name)
	}
	return nil
}

// A Source is the Peerbed that a new module is built on.
type Source struct {
	// Checkout is an absolute path. If it is empty, Go downloads Version.
	Checkout, Version string
	mod, sum          []byte
}

// FromCheckout reads a checkout's requirements. With those, the new module needs
// no library that building the checkout did not need.
func FromCheckout(dir string) (s Source, err error) {
	if s.Checkout, err = filepath.Abs(dir); err != nil {
		return s, err
	}
	if s.mod, err = os.ReadFile(filepath.Join(dir, "go.mod")); err != nil || !moduleLine.Match(s.mod) {
		return s, fmt.Errorf("%s is not a checkout of Peerbed: it has no go.mod for %s", dir, module)
	}
	s.sum, err = os.ReadFile(filepath.Join(dir, "go.sum"))
	return s, err
}

// Find looks for the checkout that this program was built from, and for one
// around the program or the working folder. Failing that it gives the program's
// version, if that is a release.
func Find(version string) (Source, error) {
	_, source, _, _ := runtime.Caller(0) // not absolute after a build with -trimpath
	program, _ := os.Executable()
	here, _ := os.Getwd()
	for _, dir := range []string{filepath.FromSlash(source), program, here} {
		// A folder with an @ is Go's own copy of a version, and may be cleaned away.
		for ; filepath.IsAbs(dir) && dir != filepath.Dir(dir) && !strings.Contains(dir, "peerbed@"); dir = filepath.Dir(dir) {
			if s, err := FromCheckout(dir); err == nil {
				return s, nil
			}
		}
	}
	if !released.MatchString(version) {
		return Source{}, errors.New("this program is not a release, and cannot find the checkout that it was built from; name one with --peerbed")
	}
	return Source{Version: version}, nil
}

// Files gives the module's files, by their paths in it.
func Files(name string, from Source) (map[string][]byte, error) {
	all := map[string][]byte{".gitignore": fmt.Appendf(nil, "/%s\n/results/\n", name)}
	own := "module example.com/" + name
	if from.Checkout == "" {
		all["go.mod"] = fmt.Appendf(nil, "%s\n\ngo 1.26.0\n\nrequire %s %s\n", own, module, from.Version)
	} else {
		all["go.mod"] = fmt.Appendf(moduleLine.ReplaceAllLiteral(from.mod, []byte(own)), "\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", module, from.Checkout)
		all["go.sum"] = from.sum
	}
	err := fs.WalkDir(files, "files", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := template.ParseFS(files, path)
		if err != nil {
			return err
		}
		var filled bytes.Buffer
		err = text.Execute(&filled, name)
		path = strings.TrimSuffix(strings.TrimPrefix(path, "files/"), ".tmpl")
		all[strings.Replace(path, "NAME", name, 1)] = filled.Bytes()
		return err
	})
	return all, err
}
