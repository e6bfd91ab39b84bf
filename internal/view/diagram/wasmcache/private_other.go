//go:build !unix

package wasmcache

import "io/fs"

// isPrivate takes the folders of other systems to be each user's own.
func isPrivate(fs.FileInfo) bool { return true }
