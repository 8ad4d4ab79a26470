//go:build !unix

package results

// Lock does nothing here: this system cannot lock a folder.
func (f Folder) Lock() (unlock func(), err error) { return func() {}, nil }
