package flowfile_test

import (
	"context"
	"fmt"
	"log"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/flowfile"
	"github.com/coopwave/coopwave/internal/testkit/testblocks"
)

// A flowgraph can use the blocks of every package that the program imports.
func Example() {
	file, err := flowfile.Open("testdata/ramp.json", nil)
	if err != nil {
		log.Fatal(err)
	}
	g, err := file.Build(map[string]string{"gain": "10"})
	if err != nil {
		log.Fatal(err)
	}
	if err := g.Run(context.Background(), graph.RunOptions{Seed: 1}); err != nil {
		log.Fatal(err)
	}
	out, err := g.Block("out")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(out.(*testblocks.Record).Values)

	_, err = file.Build(map[string]string{"gain": "11"})
	fmt.Println(err)
	// Output:
	// [10 20 30]
	// --set gain=11: gain: 11 is out of range: it must be from 0 to 10
}
