package sweep

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// fileDigests remembers the contents of files that blocks read, by path.
type fileDigests map[string]fileDigest

type fileDigest struct {
	fact string
	// info is nil for what is no regular file.
	info fs.FileInfo
}

// inPlaceOf returns the value of a parameter that names files, with their digests for their paths.
func (d fileDigests) inPlaceOf(value any) any {
	paths, isList := value.([]string)
	if !isList {
		return d.of(value.(string))
	}
	facts := make([]string, len(paths))
	for i, path := range paths {
		facts[i] = d.of(path)
	}
	return facts
}

// of falls back on the path, and leaves it to the block to say what is wrong with the file.
func (d fileDigests) of(path string) string {
	if _, known := d[path]; !known {
		d[path] = fileDigest{fact: path}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			d[path] = fileDigest{cmp.Or(digest(path), path), info}
		}
	}
	return d[path].fact
}

// checkUnchanged keeps a file that is edited during a sweep from giving counts under its old digest.
func (d fileDigests) checkUnchanged() error {
	for path, was := range d {
		if was.info == nil {
			continue
		}
		info, err := os.Stat(path)
		untouched := err == nil && info.Size() == was.info.Size() && info.ModTime().Equal(was.info.ModTime())
		if !untouched && digest(path) != was.fact {
			return fmt.Errorf("%s has changed during the sweep; put it back to carry on with --resume, or start again", path)
		}
	}
	return nil
}

func digest(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return ""
	}
	return fmt.Sprintf("a file with SHA-256 %x", hash.Sum(nil))
}
