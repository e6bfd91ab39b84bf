package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/tdma"
)

// IsClocked reports whether the stations that are to run keep a time-division schedule.
func (t *Testbed) IsClocked() bool {
	return slices.ContainsFunc(t.Nodes, func(n *Node) bool { return len(blocksOf[*tdma.Clock](n.Graph)) > 0 })
}

// These put the payload's blocks in the place of a station's test data, and of the meter that counts it.
type (
	sendFunc    func(n *Node, data *live.Source) error
	receiveFunc func(g *graph.Graph, name string, received graph.Endpoint, data *live.Source)
)

// attachClocked sends and receives where the stations' "send" and "receive" say. Test data no longer sets the length
// of the run, and no meter has anything to count.
func (j *Job) attachClocked(t *Testbed, send sendFunc, receive receiveFunc) error {
	sends, receives := false, false
	for _, n := range t.Nodes {
		for _, clock := range blocksOf[*tdma.Clock](n.Graph) {
			clock.block.Trials = 0
		}
		if j.Send != "" && n.send != "" {
			sends = true
			if err := n.replaceData(send); err != nil {
				return fmt.Errorf("--send: %w", err)
			}
		}
		var own receiveFunc
		if n.receive != "" && j.Receive != "" {
			own, receives = receive, true
		}
		if err := n.replaceMeters(own); err != nil {
			return fmt.Errorf("--receive: %w", err)
		}
	}
	switch {
	case j.Send != "" && !sends:
		return errors.New("--send: no station that is to run has the random_source that the file takes the place of")
	case j.Receive != "" && !receives:
		return errors.New("--receive: no station that is to run has the error_meter that the file takes the place of")
	}
	return nil
}

func (n *Node) replaceData(send sendFunc) error {
	block, _ := n.Graph.Block(n.send)
	data, ok := block.(*live.Source)
	if !ok {
		return fmt.Errorf(`%s has no live_source called %q; correct its "send"`, n.Name, n.send)
	}
	return send(n, data)
}

func (j *Job) sendFileFrom(n *Node, data *live.Source) error {
	fragments := fragmentsOf(data)
	source := &live.FileSource{Path: j.Send, Redundancy: j.Redundancy}
	source.Schedule = live.Schedule{PacketBits: fragments.Count * fragments.PacketBits, PerTrial: 1}
	n.Graph.Add(n.send+"/file", source)
	n.Graph.Connect(n.send+"/file", n.send+".in")
	return n.Graph.Replace(n.send, &tdma.Fragment{Fragments: fragments, Signal: cmp.Or(data.Signal, n.send)})
}

func (j *Job) addFileSink(g *graph.Graph, name string, received graph.Endpoint, data *live.Source) {
	fragments := fragmentsOf(data)
	g.Add(name+"/assemble", &tdma.Assemble{Fragments: fragments})
	g.Add(name, &live.FileSink{Path: j.Receive, PacketBits: fragments.Count * fragments.PacketBits})
	g.Connect(received.String(), name+"/assemble", name)
}

// leastFileBits is the shortest packet of a file. Its header and check then take no more than about half.
const leastFileBits = 256

// fragmentsOf returns how many of an experiment's packets make one of a file.
func fragmentsOf(data *live.Source) tdma.Fragments {
	return tdma.Fragments{Schedule: data.Schedule, Count: rows.Groups(leastFileBits, data.PacketBits)}
}

// replaceMeters takes out a station's meters. Unless receive is nil, it gets what the one called n.receive got.
func (n *Node) replaceMeters(receive receiveFunc) error {
	connections, err := n.Graph.Connections()
	if err != nil {
		return err
	}
	gone := map[string]bool{}
	kept := &graph.Graph{QueueFrames: n.Graph.QueueFrames}
	for name, block := range n.Graph.Blocks {
		switch block.(type) {
		case *meter.Errors, *tdma.Guess:
			gone[name] = true
		default:
			kept.Add(name, block)
		}
	}
	feeders := map[graph.Endpoint]graph.Endpoint{}
	for _, c := range connections {
		feeders[c.To] = c.From
		if !gone[c.To.Block] {
			kept.Connect(c.From.String(), c.To.String())
		}
	}
	if receive != nil {
		block, _ := n.Graph.Block(feeders[graph.Endpoint{Block: n.receive, Port: "sent"}].Block)
		data, ok := block.(*live.Source)
		if !ok || !gone[n.receive] {
			return fmt.Errorf("%s has no error_meter %q that counts a source's packets as they are; wire its sent input straight to the source", n.Name, n.receive)
		}
		received := graph.Endpoint{Block: n.receive}
		for gone[received.Block] {
			received = feeders[graph.Endpoint{Block: received.Block, Port: "received"}]
		}
		receive(kept, n.receive, received, data)
	}
	n.Graph, n.measures = kept, receive != nil
	return nil
}
