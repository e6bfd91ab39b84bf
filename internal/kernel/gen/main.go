// Command gen writes the kernel package's generated files. Each other file here defines one group
// of kernels; see package spmd for the language. Arguments name the groups to write, all by default.
package main

import (
	"fmt"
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
	for group, definitions := range groups {
		if len(os.Args) > 1 && !slices.Contains(os.Args[1:], group) {
			continue
		}
		if err := spmd.Generate("..", group, definitions); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
	}
}
