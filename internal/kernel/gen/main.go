// Command gen writes the kernel package's generated files. Each other file here defines one group
// of kernels; see package spmd for the language. Arguments name the groups to write, all by default.
package main

import (
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

var groups = map[string][]spmd.Definition{}

// define adds a kernel to a group. Its documentation is its name followed by doc.
func define(group, name, doc string, body func(k *spmd.Kernel)) {
	groups[group] = append(groups[group], spmd.Definition{Name: name, Doc: doc, Body: body})
}

// The types of the language, for short.
type (
	Kernel  = spmd.Kernel
	Index   = spmd.Index
	Int     = spmd.Int
	Float   = spmd.Float
	Complex = spmd.Complex
	Scratch = spmd.Scratch
)

func main() {
	if err := generate("..", os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// generate writes the named groups to a folder, or all groups if none is named.
func generate(folder string, names []string) error {
	all := slices.Sorted(maps.Keys(groups))
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		if groups[name] == nil {
			return fmt.Errorf("there is no group %q; the groups are %v", name, all)
		}
		if err := spmd.Generate(folder, name, groups[name]); err != nil {
			return err
		}
	}
	return nil
}
