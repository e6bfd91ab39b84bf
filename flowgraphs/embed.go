// Package flowgraphs holds the built-in experiments and the nodes that they are made of.
package flowgraphs

import "embed"

// FS holds a file NAME.json for each built-in flowgraph.
//
//go:embed *.json
var FS embed.FS
