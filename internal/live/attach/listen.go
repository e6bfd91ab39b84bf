package attach

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/file"
	"github.com/coopwave/coopwave/blocks/zmq"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/recording"
	"github.com/coopwave/coopwave/internal/transport/socket"
)

// Goals returns the blocks whose end should end a run: the graph's sinks or, without any, the blocks whose outputs
// are unconnected, or else its delays. Call it before [Tap] and [Record], and give the result as
// [graph.RunOptions.Until], so that the sinks which those add do not make the run longer.
func Goals(g *graph.Graph) ([]string, error) {
	connections, err := g.Connections()
	var sinks, looseEnds, delays []string
	for name, block := range g.Blocks {
		if !slices.ContainsFunc(graph.TypeOf(block).Ports, func(p *graph.Port) bool { return !p.Input }) {
			sinks = append(sinks, name)
		} else if !slices.ContainsFunc(connections, func(c graph.Connection) bool { return c.From.Block == name }) {
			looseEnds = append(looseEnds, name)
		} else if _, ok := block.(*graph.Delay); ok {
			delays = append(delays, name)
		}
	}
	for _, goals := range [][]string{sinks, looseEnds} {
		if len(goals) > 0 {
			return goals, err
		}
	}
	return delays, err
}

// Tap publishes a port's stream at an endpoint, and drops what no listener is ready for.
func Tap(g *graph.Graph, port, endpoint string) error {
	if err := socket.CheckEndpoint(endpoint, true); err != nil {
		return err
	}
	sink := graph.Make[zmq.Sink]()
	sink.Endpoint = endpoint
	return listen(g, "--tap", port, sink)
}

// Record writes a port's stream to a file. Unless overwrite is set, it refuses one that holds something.
func Record(g *graph.Graph, port, path string, overwrite bool) error {
	sink := graph.Make[file.Sink]()
	sink.Path = path
	if path == recording.Standard {
		sink.Format = "cf32"
	}
	if _, err := recording.FormatOf(path, sink.Format); err != nil {
		return fmt.Errorf("the name of a recording must end in %s", recording.Extensions)
	}
	if err := recording.CheckPath(path, sink.Format, overwrite); err != nil {
		return err
	}
	return listen(g, "--record", port, sink)
}

func listen(g *graph.Graph, flag, port string, sink graph.Block) error {
	from, err := outputAt(g, graph.ParseEndpoint(port))
	if err != nil {
		return err
	}
	first := flag + " " + strings.ReplaceAll(port, ".", ":")
	name := first
	for n := 2; slices.Contains(g.Names(), name); n++ {
		name = fmt.Sprintf("%s (%d)", first, n)
	}
	g.Add(name, sink)
	g.Connect(from.String(), name)
	return nil
}

// outputAt returns the port itself or, for an input, the output that feeds it.
func outputAt(g *graph.Graph, port graph.Endpoint) (graph.Endpoint, error) {
	block, err := g.Block(port.Block)
	if err != nil {
		return port, err
	}
	blockType := graph.TypeOf(block)
	output, outputErr := blockType.Output(port.Port)
	if outputErr == nil {
		return graph.Endpoint{Block: port.Block, Port: output.Name}, nil
	}
	var ports, feeders []string
	for _, p := range blockType.Ports {
		ports = append(ports, port.Block+"."+p.Name)
	}
	input, err := blockType.Input(port.Port)
	if err != nil || port.Port == "" && len(ports) > 1 {
		return port, fmt.Errorf("name one of the block's ports: %s", strings.Join(ports, ", "))
	}
	connections, err := g.Connections()
	if err != nil {
		return port, err
	}
	for _, c := range connections {
		if c.To == (graph.Endpoint{Block: port.Block, Port: input.Name}) {
			feeders = append(feeders, c.From.String())
		}
	}
	switch len(feeders) {
	case 0:
		return port, fmt.Errorf("nothing feeds %s", port)
	case 1:
		return graph.ParseEndpoint(feeders[0]), nil
	}
	return port, fmt.Errorf("several outputs feed %s; name one of %s", port, strings.Join(feeders, ", "))
}
