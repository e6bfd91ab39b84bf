package tests

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"testing"

	"github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestEncoderMatchesGNURadio(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("GNU Radio is slow to start")
	}
	info, random := &stream.Bits{}, rand.New(rand.NewPCG(1, 1))
	info.Resize(graph.Shape{Lanes: 1, Antennas: 1, Length: 5000})
	for i := range info.Items {
		info.Items[i] = uint8(random.IntN(2))
	}
	for _, generators := range [][]int{{23, 35}, {133, 171}, {13, 15, 17}} {
		encoder := graph.Make[coding.Encoder]()
		encoder.Generators = generators
		got := graphtest.Run(t, encoder, graphtest.Inputs{"in": {info}})["out"][0].(*stream.Bits).Items

		peer := exec.Command("/usr/bin/python3", "-B", "testdata/encode.py")
		for _, generator := range generators {
			peer.Args = append(peer.Args, fmt.Sprint(generator))
		}
		var log bytes.Buffer
		peer.Stdin, peer.Stderr = bytes.NewReader(info.Items), &log
		want, err := peer.Output()
		if err != nil {
			t.Fatalf("%v; make test installs GNU Radio\n%s", err, &log)
		}
		if !bytes.Equal(got, want) {
			t.Errorf("code %v: our %d bits differ from GNU Radio's %d", generators, len(got), len(want))
		}
	}
}
