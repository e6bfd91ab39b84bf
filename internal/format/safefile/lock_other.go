//go:build !unix

package safefile

// Lock protects nothing on this system, as on a Unix file system without locks.
func Lock(string) (unlock func(), err error) { return func() {}, nil }
