package attach

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/coopwave/coopwave/blocks/file"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/recording"
)

// fileUse is a file that a block or the program reads or writes.
type fileUse struct {
	path, user string
	writes     bool
}

// CheckFiles refuses a run that lacks an input, or in which an output would destroy an input, one of the
// flowgraph's own files, or another output.
func CheckFiles(g *graph.Graph, flowgraphFiles []string) error {
	var uses []fileUse
	for _, path := range flowgraphFiles {
		uses = append(uses, fileUse{path: path, user: "the flowgraph"})
	}
	for name, block := range g.Blocks {
		for _, param := range graph.TypeOf(block).Params {
			for _, path := range pathsOf(block, param) {
				uses = append(uses, fileUse{path, fmt.Sprintf("block %q", name), param.File == graph.FileWrite})
			}
		}
	}
	for i, use := range uses {
		if err := use.check(); err != nil {
			return err
		}
		for _, other := range uses[:i] {
			if (use.writes || other.writes) && sameFile(use.path, other.path) {
				return fmt.Errorf("%s is used by both %s and %s, and would be overwritten; choose another name for the output",
					use.path, other.user, use.user)
			}
		}
	}
	return nil
}

// pathsOf returns the files that a parameter stands for.
func pathsOf(block graph.Block, param *graph.Param) []string {
	if param.File == "" {
		return nil
	}
	switch block := block.(type) {
	case *file.Source:
		return recording.InputFiles(redirected(block.Path, "/dev/stdin"), block.Format)
	case *file.Sink:
		return recording.OutputFiles(redirected(block.Path, "/dev/stdout"), block.Format)
	}
	if path, _ := param.Get(block).(string); path != "" {
		return []string{path}
	}
	paths, _ := param.Get(block).([]string)
	return paths
}

// redirected gives a standard stream the path by which the file behind it can be compared with others.
func redirected(path, device string) string {
	if _, err := os.Stat(device); err == nil && path == recording.Standard {
		return device
	}
	return path
}

// WritesToStandardOutput reports whether a block's samples would be mixed up with anything printed there.
func WritesToStandardOutput(g *graph.Graph) bool {
	out, _ := os.Stdout.Stat()
	for _, block := range g.Blocks {
		sink, ok := block.(*file.Sink)
		if !ok {
			continue
		}
		if sink.Path == recording.Standard {
			return true
		}
		// A path may lead to the same file or pipe. Sharing a device such as /dev/null does no harm.
		info, err := os.Stat(sink.Path)
		if err == nil && os.SameFile(info, out) && info.Mode()&fs.ModeDevice == 0 {
			return true
		}
	}
	return false
}

func (u fileUse) check() error {
	info, err := os.Stat(u.path)
	switch {
	case err == nil && info.IsDir():
		return fmt.Errorf("%s: %s is a folder; name a file", u.user, u.path)
	case !errors.Is(err, fs.ErrNotExist):
		return err
	case !u.writes:
		return fmt.Errorf("%s: there is no file %s", u.user, u.path)
	}
	if _, err := os.Stat(filepath.Dir(u.path)); err != nil {
		return fmt.Errorf("%s: cannot write %s: there is no folder %s; make it first", u.user, u.path, filepath.Dir(u.path))
	}
	return nil
}

// sameFile reports whether two paths lead to one regular file, or would once it is made.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	folderA, errA := os.Stat(filepath.Dir(a))
	folderB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(folderA, folderB) && filepath.Base(a) == filepath.Base(b)
}
