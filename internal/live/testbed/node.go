package testbed

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/tdma"
	"github.com/coopwave/coopwave/sdr"
)

// Node is a station: one radio with its flowgraph.
type Node struct {
	Name  string
	Graph *graph.Graph
	// Host is where a [Launcher] starts it, with program. It is empty for the launcher's own.
	Host, program string
	// hasDevice says that the file or a setting names its radio.
	hasDevice bool
	// Built leads from the graph's blocks back to its files.
	Built *loader.Built

	// One of source and sink may be nil.
	source *sdr.Source
	sink   *sdr.Sink
	// goals are the blocks whose end ends its run, which leaves out taps and recordings; see attach.Goals.
	goals []string
	// meterNames has the names that the file gives to meters, by block. send and receive name blocks, or are empty.
	meterNames    map[string]string
	send, receive string
	// hears are the senders that it listens for.
	hears []sender
	// measures and leads say that it is an end of the link, even if it both sends and listens.
	measures, leads bool

	mutex  sync.Mutex
	status Status
	// remote says that its graph runs in another process, which reports the counts.
	remote  bool
	control *controlLink
	// books are those of the current or last run.
	books *books
	// listening says that its radio receives, and finish ends that stream.
	listening bool
	finish    func()
}

type named[B any] struct {
	name  string
	block B
}

func blocksOf[B any](g *graph.Graph) (found []named[B]) {
	for name, block := range g.Blocks {
		if block, ok := block.(B); ok {
			found = append(found, named[B]{name, block})
		}
	}
	return found
}

func (n *Node) radios() (radios []*sdr.Radio) {
	if n.source != nil {
		radios = append(radios, &n.source.Radio)
	}
	if n.sink != nil {
		radios = append(radios, &n.sink.Radio)
	}
	return radios
}

func (n *Node) isRelay() bool    { return n.source != nil && !n.isReceiver() && !n.leads }
func (n *Node) isReceiver() bool { return n.sink == nil || n.measures }

// drives reports whether it sends without having heard anything.
func (n *Node) drives() bool { return n.source == nil || n.leads }

// passesEverySlot reports whether it works for a receiver, and gives its radio a frame also for a slot in which it has
// heard nothing. Only then does its progress tell a host that is behind from a channel that has faded.
func (n *Node) passesEverySlot() bool {
	knowsSlots := slices.ContainsFunc(blocksOf[*ofdm.Rx](n.Graph), func(modem named[*ofdm.Rx]) bool { return modem.block.SlotLength > 0 })
	return !n.isReceiver() && (n.drives() || knowsSlots || len(blocksOf[*tdma.Clock](n.Graph)) > 0)
}

// join points the node's radios to an air.
func (n *Node) join(endpoint string) {
	for _, radio := range n.radios() {
		radio.Device = sdr.AirDevice(n.Name, endpoint)
	}
}

// run runs the node in this process, on whatever its radios point to.
func (n *Node) run(ctx context.Context, options graph.RunOptions) error {
	n.update(func(s *Status) { s.State, s.Error = Running, "" })
	// Copies of a relay have the same blocks, which must not draw the same weights.
	options.Until, options.Instance = n.goals, n.Name
	err := n.Graph.Run(ctx, options)
	// A radio that is stopped while it is being opened has not failed.
	if errors.Is(err, context.Canceled) && ctx.Err() == nil && closed(options.Stop) {
		err = nil
	}
	n.end(err)
	return err
}

func closed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}
