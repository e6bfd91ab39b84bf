//go:build cgo && linux

package tests

import "testing"

// A program may have been written before a built-in block got the name of one of its own.
func TestOwnBlockHidesABuiltinOne(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("builds a module")
	}
	w := newWorkspace(t)
	w.write("main.go", `package main

import (
	"fmt"

	_ "github.com/coopwave/coopwave/blocks/logic"
	"github.com/coopwave/coopwave/graph"
)

type own struct{}

func (*own) Work() error { return nil }

func main() {
	graph.Register[own]("xor", "Mine.")
	found, _ := graph.Lookup("xor")
	fmt.Print(found.Doc)
}
`)
	w.shell(`go mod init example.org/lab
		go mod edit -require github.com/coopwave/coopwave@v0.0.0 -replace "github.com/coopwave/coopwave=$COOPWAVE"
		cp "$COOPWAVE/go.sum" .
		test "$(go run -mod=mod .)" = Mine.`)
}
