// Package flowgraphs holds the built-in experiments and testbeds, and the nodes that they are made of.
package flowgraphs

import (
	"embed"
	"io/fs"
)

// FS holds a file NAME.json for each built-in flowgraph.
//
//go:embed *.json
var FS embed.FS

//go:embed testbeds/*.json
var testbeds embed.FS

// Testbeds holds a file NAME.json for each built-in testbed. Sub fails only on a malformed path.
var Testbeds, _ = fs.Sub(testbeds, "testbeds")
