// Coopwave runs flowgraphs of cooperative relay networks. See "coopwave help".
package main

import (
	_ "github.com/coopwave/coopwave/blocks" // registers the built-in blocks
	"github.com/coopwave/coopwave/cli"
)

//go:generate sh -c "go run . blocks --markdown > ../../docs/blocks.md"

func main() { cli.Main() }
