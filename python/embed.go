// Package python holds the source of the Python package coopwave. The program hands it to the interpreter of each python
// block, so that a flowgraph runs whether or not the package is installed.
package python

import "embed"

// FS has the folder coopwave.
//
//go:embed coopwave/*.py
var FS embed.FS
