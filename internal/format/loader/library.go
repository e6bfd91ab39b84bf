package loader

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/coopwave/coopwave/graph"
)

const extension = ".json"

// library reads each file once, so that all builds see the same text even if it is edited meanwhile.
type library struct {
	builtins     fs.FS
	builtinNames []string
	blockTypes   map[string]*graph.Type
	// texts stand in for the files of those names.
	texts map[string]string

	mutex     sync.Mutex
	documents map[reference]*document
}

func newLibrary(builtins fs.FS) *library {
	l := &library{builtins: builtins, builtinNames: Builtins(builtins), blockTypes: map[string]*graph.Type{}, documents: map[reference]*document{}}
	for _, t := range graph.Types() {
		l.blockTypes[t.Name] = t
	}
	return l
}

// reference is the path of a file, or the name of a built-in flowgraph.
type reference struct {
	name    string
	builtin bool
}

// Builtins returns the names of the flowgraphs in builtins, which holds NAME.json files or is nil.
func Builtins(builtins fs.FS) []string {
	if builtins == nil {
		return nil
	}
	// Glob fails only on a malformed pattern.
	names, _ := fs.Glob(builtins, "*"+extension)
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, extension)
	}
	slices.Sort(names)
	return names
}

func isPath(name string) bool { return strings.EqualFold(filepath.Ext(name), extension) }

func resolvePath(dir, path string) string {
	if dir == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// load returns an error only if the file cannot be read. An included file must be a regular one,
// because opening a pipe could wait for ever.
func (l *library) load(ref reference, included bool) (*document, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if d := l.documents[ref]; d != nil {
		return d, nil
	}
	src, err := l.source(ref, included)
	if err != nil {
		return nil, err
	}
	d := readDocument(src)
	d.id, d.builtin = ref.name, ref.builtin
	if !ref.builtin {
		d.id = canonicalPath(ref.name)
	}
	l.documents[ref] = d
	return d, nil
}

func (l *library) source(ref reference, included bool) (*source, error) {
	data, err := l.read(ref, included)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	switch {
	case err != nil:
		return nil, err
	case ref.builtin:
		return &source{name: ref.name + extension, text: decode(data)}, nil
	}
	return &source{name: ref.name, text: decode(data), dir: filepath.Dir(ref.name)}, nil
}

func (l *library) read(ref reference, included bool) ([]byte, error) {
	if ref.builtin {
		return fs.ReadFile(l.builtins, ref.name+extension)
	}
	if text, ok := l.texts[ref.name]; ok {
		return []byte(text), nil
	}
	if info, err := os.Stat(ref.name); err == nil && included && !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	file, err := os.Open(ref.name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("a flowgraph may have at most %d MiB", maxFileBytes>>20)
	}
	return data, err
}

func canonicalPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return path
}

// neighbours returns the flowgraph files in the folder of path, as candidates for what was meant.
func neighbours(path string) []string {
	entries, _ := os.ReadDir(filepath.Dir(path))
	var names []string
	for _, entry := range entries {
		if isPath(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names
}
