package testbed

import (
	"cmp"
	"slices"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/journal"
)

// State is where a node is in its life.
type State string

// The states of a node. A sender is Waiting until all others listen.
const (
	Waiting State = "waiting"
	Running State = "running"
	Done    State = "done"
	Failed  State = "failed"
)

func (s State) isFinal() bool { return s == Done || s == Failed }

// The counts that a testbed adds to those of a meter.
const (
	HostLostCount    = "host_lost_packets"
	ChannelLostCount = "channel_lost_packets"
)

// Status is a snapshot of a node. After a restart, its counts begin again.
type Status struct {
	State State
	// Host is empty for this one. PID is 0 for a node that has no process of its own.
	Host     string
	PID      int
	Restarts int
	Error    string
	Meters   []Meter
	Blocks   []graph.Counters
	Links    []Link
	// Deafness says why its modem has heard no burst. It is empty if it has heard one, or if there is no modem.
	Deafness string
	// Unlogged counts the entries that its log lacks.
	Unlogged int64
	// Behind says that it had not got to the receivers' last packet when the run ended.
	Behind bool
}

// Meter is the count of one of a node's meters. It has the node's name if it is the only one, and otherwise
// node/block.
type Meter struct {
	Name, Block string
	Count       meter.Count
	// HostLost counts the packets that Count leaves out, because a host lost a burst in their trial.
	HostLost int64
}

// Status returns the node's latest counts. It may be called from any goroutine at any time.
func (n *Node) Status() Status {
	n.mutex.Lock()
	status, books, remote := n.status, n.books, n.remote
	n.mutex.Unlock()
	if !remote {
		status.Meters, status.Blocks = n.meters(), n.Graph.Counters()
		status.Deafness = Deafness(n.Graph)
	}
	if books == nil || !books.options.Losses {
		return status
	}
	status.Meters, status.Blocks = slices.Clone(status.Meters), slices.Clone(status.Blocks)
	for i := range status.Meters {
		m := &status.Meters[i]
		tally := books.ledger.Tally(n.Name, m.Block)
		m.Count, m.HostLost = tally.Count, tally.HostLost
		losses := []graph.Count{{Name: HostLostCount, Value: tally.HostLost}, {Name: ChannelLostCount, Value: tally.ChannelLost}}
		for j, block := range status.Blocks {
			if block.Block == m.Block {
				status.Blocks[j].Counts = slices.Concat(block.Counts, losses)
			}
		}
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

// begin forgets the last run.
func (n *Node) begin(b *books) {
	n.update(func(s *Status) {
		*s = Status{State: Waiting, Links: n.links(nil)}
		n.books, n.listening, n.finish = b, false, nil
	})
}

// follow takes the node's own news from a page of its journal.
func (n *Node) follow(page *journal.Page) {
	n.update(func(s *Status) {
		n.listening = page.Listening
		s.Links = n.links(page.Links)
		s.Unlogged += page.Dropped
	})
}

func (n *Node) end(err error) {
	n.update(func(s *Status) {
		s.State = Done
		if err != nil {
			s.State, s.Error = Failed, err.Error()
		}
	})
}

type counter interface{ Count() meter.Count }

func (n *Node) meters() (meters []Meter) {
	for _, m := range blocksOf[counter](n.Graph) {
		meters = append(meters, Meter{Name: n.meterName(m.name), Block: m.name, Count: m.block.Count()})
	}
	return meters
}

func (n *Node) meterName(block string) string {
	name := n.Name
	if len(blocksOf[counter](n.Graph)) > 1 {
		name += "/" + block
	}
	return cmp.Or(n.meterNames[block], name)
}
