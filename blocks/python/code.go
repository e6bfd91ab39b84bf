package python

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

// code is the files of a block, as they were when it first ran.
type code struct {
	file string
	// paths are absolute, with the block's own file first. versions has their sizes and times.
	paths    []string
	versions string
}

// pin notes the files, or else checks that they are as they were. So the counts of two versions are never added up.
func (c *code) pin(needs []string) (err error) {
	c.paths = append(append(c.paths[:0], c.file), needs...)
	for i, path := range c.paths {
		if c.paths[i], err = filepath.Abs(path); err != nil {
			return err
		}
	}
	versions, err := versionsOf(c.paths)
	if err != nil {
		return err
	}
	if c.versions != "" && versions != c.versions {
		return fmt.Errorf("%s, or a file that it needs, has changed while it was in use; put it back, or start again", c.file)
	}
	c.versions = versions
	return nil
}

func versionsOf(paths []string) (string, error) {
	var versions strings.Builder
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return "", fmt.Errorf("there is no file %s", path)
		case err != nil:
			return "", err
		case !info.Mode().IsRegular():
			return "", fmt.Errorf("%s is no regular file", path)
		}
		fmt.Fprintf(&versions, "%q %d %d ", path, info.Size(), info.ModTime().UnixNano())
	}
	return versions.String(), nil
}

const largestSource = 16 << 20

var (
	importLine = regexp.MustCompile(`(?m)(?:^|[;:])[ \t]*(?:from[ \t]+([\pL\pN_]+)[\pL\pN_.]*[ \t]+import\b|import[ \t]+([^\n#;]+))`)
	// firstName finds the package in each of "a.b as c, d".
	firstName = regexp.MustCompile(`(?:^|,)\s*([\pL\pN_]+)`)
)

// withImports adds to needs the modules and packages that a file imports from its own folder, and those that they
// import. It reads the text and runs nothing, so it misses an import whose name is worked out.
func withImports(file string, needs []string) []string {
	files := append([]string{file}, needs...)
	for i := 0; i < len(files); i++ {
		for _, name := range importsOf(files[i]) {
			for _, path := range filesOfModule(filepath.Join(filepath.Dir(file), name)) {
				if !slices.ContainsFunc(files, func(known string) bool { return filepath.Clean(known) == path }) {
					files = append(files, path)
				}
			}
		}
	}
	return files[1:]
}

func isSource(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && filepath.Ext(path) == ".py"
}

// importsOf leaves it to Python to say what is wrong with a file.
func importsOf(path string) (names []string) {
	if !isSource(path) {
		return nil
	}
	text, _ := safefile.Read(path, largestSource)
	joined := strings.NewReplacer("\\\r\n", " ", "\\\n", " ", "\ufeff", "").Replace(string(text))
	for _, line := range importLine.FindAllStringSubmatch(joined, -1) {
		for _, name := range firstName.FindAllStringSubmatch(line[1]+line[2], -1) {
			names = append(names, name[1])
		}
	}
	// The program brings its own copy of the package.
	return slices.DeleteFunc(names, func(name string) bool { return name == "coopwave" })
}

func filesOfModule(stem string) (paths []string) {
	if isSource(stem + ".py") {
		paths = append(paths, stem+".py")
	}
	// The separator follows a link to a folder. What cannot be read here cannot be imported either.
	_ = filepath.WalkDir(stem+string(filepath.Separator), func(path string, _ fs.DirEntry, _ error) error {
		if isSource(path) {
			paths = append(paths, filepath.Clean(path))
		}
		return nil
	})
	return paths
}
