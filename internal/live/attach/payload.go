// Package attach adds to a loaded graph what the command line asks for, without editing its file.
package attach

import (
	"errors"
	"fmt"
	"strings"

	"github.com/coopwave/coopwave/blocks/file"
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Send makes the graph's random source send a file instead, in the same packets.
func Send(g *graph.Graph, path string) error {
	var names []string
	var packets source.Packets
	for name, block := range g.Blocks {
		if random, ok := block.(*source.Random); ok {
			names = append(names, name)
			packets = random.Packets
		}
	}
	switch len(names) {
	case 0:
		return errors.New("the flowgraph has no random_source for the file to take the place of")
	case 1:
		return g.Replace(names[0], &source.Payload{Path: path, Packets: packets})
	}
	return fmt.Errorf("the flowgraph has several random sources (%s); make the one that is meant a payload_source", strings.Join(names, ", "))
}

// Receive writes the payload that reaches an error meter to a file. With no name given, the meter is
// the one called destination, or the only one.
func Receive(g *graph.Graph, path, meterName string) error {
	var meters []string
	for name, block := range g.Blocks {
		if _, ok := block.(*meter.Errors); ok {
			meters = append(meters, name)
		}
	}
	switch {
	case len(meters) == 0:
		return errors.New("the flowgraph has no error_meter to show where the file arrives")
	case meterName == "" && len(meters) == 1:
		meterName = meters[0]
	case meterName == "":
		meterName = "destination"
	}
	meterName, err := suggest.Choose(meterName, meters)
	if err != nil {
		return fmt.Errorf("--meter must name the error_meter where the file arrives: %w", err)
	}
	connections, err := g.Connections()
	if err != nil {
		return err
	}
	const sink = "--receive"
	g.Add(sink, &file.PayloadSink{Path: path})
	for _, c := range connections {
		if c.To.Block == meterName {
			g.Connect(c.From.String(), sink+"."+c.To.Port)
		}
	}
	return nil
}
