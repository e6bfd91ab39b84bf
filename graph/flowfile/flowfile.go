// Package flowfile loads graphs from JSON flowgraph files, which docs/flowgraphs.md describes.
//
// [Open] reads a file once, and [File.Build] makes a graph from it for any setting of its
// parameters. Block types come from the registry of the graph package. Whatever is wrong with a
// file or a setting is reported as [Mistakes].
package flowfile

import (
	"io/fs"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// File is a flowgraph that has been read. It is read-only, and safe for concurrent use.
//
// The settings that its methods take give parameters by name, as the texts of --set name=value.
// A name of the form blocks.param sets a parameter of one block, of all its copies, or of all blocks
// of a type.
type File struct {
	// Name is the name of a built-in flowgraph, or that of the file without folder and extension.
	Name, Description string

	file *loader.File
}

// Mistake is one thing wrong with a flowgraph or a setting. It has the fields File, Line, Column and Message;
// Line and Column count from 1, and are 0 if no place in a file is at fault. Its Error adds the source line.
type Mistake = loader.Mistake

// Mistakes is a list of [Mistake], and the type of every error that this package returns.
type Mistakes = loader.Mistakes

// Open reads the built-in flowgraph of that name or else the file at that path. builtins holds
// NAME.json files, as flowgraphs.FS does, and may be nil.
func Open(nameOrPath string, builtins fs.FS) (*File, error) {
	file, err := loader.Open(nameOrPath, builtins)
	if err != nil {
		return nil, err
	}
	return &File{file.Name, file.Description, file}, nil
}

// Build returns a new graph that has passed [graph.Graph.Check].
func (f *File) Build(settings map[string]string) (*graph.Graph, error) { return f.file.Build(settings) }

// Values returns the value of every parameter: a bool, float64, string or []any.
func (f *File) Values(settings map[string]string) (map[string]any, error) {
	return f.file.Values(settings)
}

// RegisterFunction lets the expressions of flowgraphs, testbeds and studies call fn, as in
// "${name(2, 'qpsk')}". Call it from an init function, beside the blocks that it serves.
//
// fn takes booleans, real numbers, strings or slices of them, and may be variadic. An integer argument
// accepts only whole numbers. fn returns one such value, or one and an error; the error is reported at
// the expression's place in the file. The result must depend on the arguments alone, and fn may be
// called from several goroutines at once.
//
// The name consists of letters, digits and underscores, and no parameter of a flowgraph can have it.
// RegisterFunction panics if the name is taken or malformed, or if fn has another form.
func RegisterFunction(name string, fn any) { loader.RegisterFunction(name, fn) }
