package loader

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// File is a flowgraph that has been read. It is read-only, and safe for concurrent use. graph/flowfile
// describes the settings that its methods take.
type File struct {
	// Name is the name of a built-in flowgraph, or that of the file without folder and extension.
	Name        string
	Description string
	Params      []*Param
	// Inputs and Outputs name the ports that it declares.
	Inputs, Outputs []string

	document *document
	library  *library
}

// Source is the text of one flowgraph file.
type Source struct {
	// Name is the file's path, or NAME.json if it is built in.
	Name    string
	Builtin bool
	Text    string
}

// Open reads the built-in flowgraph of that name or else the file at that path. builtins holds
// NAME.json files, and may be nil.
func Open(nameOrPath string, builtins fs.FS) (*File, error) {
	l := newLibrary(builtins)
	d, err := l.load(reference{nameOrPath, slices.Contains(l.builtinNames, nameOrPath)}, false)
	if err != nil {
		return nil, Mistakes{{File: nameOrPath, Message: explainUnreadable("flowgraph", nameOrPath, l.builtinNames, err)}}
	}
	if len(d.findings) == 0 {
		return newFile(d, l), nil
	}
	// A trial build finds the other mistakes, so that all can be mended at once.
	b := &builder{library: l, trial: true}
	return nil, b.build(d, nil)
}

func newFile(d *document, l *library) *File {
	return &File{
		Name:        d.source.stem(),
		Description: d.description, Params: d.params,
		Inputs: portNames(d.inputs), Outputs: portNames(d.outputs),
		document: d, library: l,
	}
}

func explainUnreadable(noun, name string, builtins []string, err error) string {
	if !errors.Is(err, os.ErrNotExist) {
		return fmt.Sprintf("cannot read the %s: %v", noun, err)
	}
	known, what := neighbours(name), "no such file"
	if filepath.Base(name) == name || name == "" {
		known = append(known, builtins...)
		what = "no such file or built-in " + noun
	}
	if len(known) == 0 {
		return what
	}
	return what + "; " + suggest.Hint(filepath.Base(name), known)
}

func portNames(entries []*portEntry) []string {
	var names []string
	for _, entry := range entries {
		names = append(names, entry.name)
	}
	return names
}

// IsNode reports whether the flowgraph declares ports. A node is a block for other flowgraphs, and
// cannot run alone.
func (f *File) IsNode() bool { return f.document.hasPorts() }

// Build returns a new graph that has passed [graph.Graph.Check].
func (f *File) Build(settings map[string]string) (*graph.Graph, error) {
	if f.IsNode() {
		return nil, Mistakes{{
			File:    f.document.source.name,
			Message: `this flowgraph declares ports, so it cannot run alone; use it as the "type" of a block in another`,
		}}
	}
	built, err := f.Load(settings)
	if err != nil {
		return nil, err
	}
	return built.Graph, nil
}

// Load finds the mistakes that Build would. It also takes a node, whose ports may stay open and whose graph then
// cannot run.
func (f *File) Load(settings map[string]string) (*Built, error) {
	b := &builder{library: f.library}
	if err := b.build(f.document, settings); err != nil {
		return nil, err
	}
	return &Built{&b.graph, b}, nil
}

// Check is Load for its error alone.
func (f *File) Check(settings map[string]string) error {
	_, err := f.Load(settings)
	return err
}

// Values returns the value of every parameter: a bool, float64, string or []any, with choices
// spelled as they are declared. See [Spell].
func (f *File) Values(settings map[string]string) (map[string]any, error) {
	b := &builder{library: f.library}
	return b.rootScope(f.document, settings).settledValues()
}

func (s *scope) settledValues() (map[string]any, error) {
	if err := s.err(); err != nil {
		return nil, err
	}
	for _, o := range s.overrides {
		s.variables[o.name()] = o.value()
	}
	return s.variables, nil
}

// Text returns the text of the file, in UTF-8 and with plain line ends.
func (f *File) Text() string { return f.document.source.text }

// Sources returns the file and then every file that it includes under these settings.
func (f *File) Sources(settings map[string]string) ([]Source, error) {
	built, err := f.Load(settings)
	if err != nil {
		return nil, err
	}
	return built.Sources(), nil
}

func (b *builder) sources() []Source {
	sources := make([]Source, len(b.used))
	for i, d := range b.used {
		sources[i] = Source{d.source.name, d.builtin, d.source.text}
	}
	return sources
}
