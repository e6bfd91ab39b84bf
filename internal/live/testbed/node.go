package testbed

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/sdr"
)

// Node is a station: one radio with its flowgraph.
type Node struct {
	Name  string
	Graph *graph.Graph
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
	// measures and leads say that it is an end of the link, even if it both sends and listens.
	measures, leads bool

	mutex  sync.Mutex
	status Status
	// remote says that its graph runs in another process, which reports the counts.
	remote  bool
	control *controlLink
}

// State is where a node is in its life.
type State string

// The states of a node.
const (
	Running State = "running"
	Done    State = "done"
	Failed  State = "failed"
)

// Status is a snapshot of a node. After a restart, its counts begin again.
type Status struct {
	State State
	// PID is 0 for a node that has no process of its own.
	PID      int
	Restarts int
	Error    string
	Meters   []Meter
	Blocks   []graph.Counters
	// Deafness says why its modem has heard no burst. It is empty if it has heard one, or if there is no modem.
	Deafness string
}

// Meter is the count of one of a node's meters. It has the node's name if it is the only one, and otherwise
// node/block.
type Meter struct {
	Name  string
	Count meter.Count
}

// Status returns the node's latest counts. It may be called from any goroutine at any time.
func (n *Node) Status() Status {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	status := n.status
	if !n.remote {
		status.Meters, status.Blocks = n.meters(), n.Graph.Counters()
		status.Deafness = Deafness(n.Graph)
	}
	return status
}

// Deafness says why none of a graph's modems has heard a burst. It is empty if one has, or if there is no modem.
func Deafness(g *graph.Graph) (reason string) {
	for _, modem := range blocksOf[*ofdm.Rx](g) {
		diagnosis := modem.block.Diagnosis()
		if diagnosis == "" {
			return ""
		}
		reason = cmp.Or(reason, diagnosis)
	}
	return reason
}

func (n *Node) update(change func(*Status)) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	change(&n.status)
}

func (n *Node) meters() (meters []Meter) {
	found := blocksOf[interface{ Count() meter.Count }](n.Graph)
	for _, m := range found {
		name := n.Name
		if len(found) > 1 {
			name += "/" + m.name
		}
		meters = append(meters, Meter{cmp.Or(n.meterNames[m.name], name), m.block.Count()})
	}
	return meters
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

// join points the node's radios to an air.
func (n *Node) join(endpoint string) {
	for _, radio := range n.radios() {
		radio.Device = sdr.AirDevice(n.Name, endpoint)
	}
}

// Run runs the node in this process, on whatever its radios point to.
func (n *Node) Run(ctx context.Context, options graph.RunOptions) error {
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

func (n *Node) end(err error) {
	n.update(func(s *Status) {
		s.State = Done
		if err != nil {
			s.State, s.Error = Failed, err.Error()
		}
	})
}

func closed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}
