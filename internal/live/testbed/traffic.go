package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/traffic"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/datagram"
	"github.com/coopwave/coopwave/internal/live/tdma"
)

// isTraffic reports whether the payload goes in datagrams. A file then travels as a stream.
func (p Payload) isTraffic(t *Testbed) bool {
	given := p.Send != "" || p.Receive != ""
	return p.CarriesTraffic || datagram.IsAddress(p.Send) || datagram.IsAddress(p.Receive) || given && t.hasTraffic()
}

func (t *Testbed) hasTraffic() bool { return slices.ContainsFunc(t.Nodes, (*Node).hasTraffic) }

func (n *Node) hasTraffic() bool {
	return len(blocksOf[*traffic.Source](n.Graph))+len(blocksOf[*traffic.Sink](n.Graph)) > 0
}

// addressOrPath sorts what a user gave into the two parameters of a traffic block.
func addressOrPath(text string) (address, path string) {
	if datagram.IsAddress(text) {
		return text, ""
	}
	return "", text
}

func (j *Job) attachTraffic(t *Testbed) error {
	switch {
	case t.hasTraffic():
		return j.redirectTraffic(t)
	case t.IsClocked():
		for _, n := range t.Nodes {
			n.addBeacons()
		}
		return j.attachClocked(t, j.sendTrafficFrom, j.addTrafficSink)
	}
	if j.Send != "" {
		n, data, err := only[*live.Source](t, func(*Node) bool { return true })
		if err == nil {
			err = j.replaceSource(n, data.name, data.block)
		}
		if err != nil {
			return fmt.Errorf("--send: %w", err)
		}
	}
	if j.Receive == "" {
		return nil
	}
	n, meter, err := only[*live.Meter](t, (*Node).isReceiver)
	if err != nil {
		return fmt.Errorf("--receive: %w", err)
	}
	return n.Graph.Replace(meter.name, j.newTrafficSink(meter.block.Schedule))
}

// redirectTraffic points a testbed's own traffic blocks at the payload, which takes the place of its TUN interfaces.
func (j *Job) redirectTraffic(t *Testbed) error {
	withoutTUN := func(text *string) {
		if address, _ := datagram.Parse(*text); address.Interface != "" {
			*text = ""
		}
	}
	for _, n := range t.Nodes {
		for _, source := range blocksOf[*traffic.Source](n.Graph) {
			withoutTUN(&source.block.From)
		}
		for _, sink := range blocksOf[*traffic.Sink](n.Graph) {
			withoutTUN(&sink.block.To)
		}
	}
	if j.Send != "" {
		source, err := inRole[*traffic.Source](t, func(n *Node) string { return n.send })
		if err != nil {
			return fmt.Errorf("--send: %w", err)
		}
		source.From, source.Path = addressOrPath(j.Send)
		if j.RedundancyGiven {
			source.Redundancy = j.Redundancy
		}
	}
	if j.Receive != "" {
		sink, err := inRole[*traffic.Sink](t, func(n *Node) string { return n.receive })
		if err != nil {
			return fmt.Errorf("--receive: %w", err)
		}
		sink.To, sink.Path = addressOrPath(j.Receive)
	}
	return nil
}

// inRole returns the block of type B that a station names for a role, or else the only one.
func inRole[B graph.Block](t *Testbed, role func(*Node) string) (B, error) {
	for _, n := range t.Nodes {
		for _, b := range blocksOf[B](n.Graph) {
			if b.name == role(n) {
				return b.block, nil
			}
		}
	}
	_, found, err := only[B](t, func(*Node) bool { return true })
	return found.block, err
}

// addBeacons keeps the clocks together while there is no traffic, by a burst each second.
func (n *Node) addBeacons() {
	for _, clock := range blocksOf[*tdma.Clock](n.Graph) {
		slots := max(1, int(clock.block.RateHz)/int(clock.block.SlotLength))
		for _, tx := range blocksOf[*tdma.Tx](n.Graph) {
			if tx.block.BeaconSlots == 0 && n.sink != nil {
				tx.block.BeaconSlots, tx.block.BeaconAntennas = slots, len(n.sink.Channels)
			}
		}
	}
}

func (j *Job) sendTrafficFrom(n *Node, data *live.Source) error {
	return j.replaceSource(n, n.send, data)
}

func (j *Job) replaceSource(n *Node, name string, data *live.Source) error {
	source := graph.Make[traffic.Source]()
	source.From, source.Path = addressOrPath(j.Send)
	source.Schedule, source.Signal, source.Redundancy = data.Schedule, data.Signal, j.Redundancy
	for _, modem := range blocksOf[*ofdm.Tx](n.Graph) {
		source.SlotLength, source.RateHz = cmp.Or(source.SlotLength, modem.block.SlotLength), modem.block.RateHz
	}
	for _, clock := range blocksOf[*tdma.Clock](n.Graph) {
		source.SlotLength = clock.block.SlotLength
	}
	if source.SlotLength == 0 {
		return fmt.Errorf("traffic needs slots, but %s has none; give its ofdm_tx slot_samples", n.Name)
	}
	// Without a receiver, only the radio holds the source up. Idle slots then fill every queue, and datagrams wait behind them.
	if n.source == nil && len(blocksOf[*tdma.Merge](n.Graph)) == 0 {
		n.Graph.QueueFrames = 1
	}
	return n.Graph.Replace(name, source)
}

func (j *Job) newTrafficSink(schedule live.Schedule) *traffic.Sink {
	sink := &traffic.Sink{Schedule: schedule}
	sink.To, sink.Path = addressOrPath(j.Receive)
	return sink
}

func (j *Job) addTrafficSink(g *graph.Graph, name string, received graph.Endpoint, data *live.Source) {
	g.Add(name, j.newTrafficSink(data.Schedule))
	g.Connect(received.String(), name)
}

// settleTraffic makes the run wait for the stations at which traffic arrives. It refuses standard streams that only a
// flowgraph names, since a station's process does not have the user's.
func (j *Job) settleTraffic(t *Testbed) (err error) {
	for _, n := range t.Nodes {
		for _, source := range blocksOf[*traffic.Source](n.Graph) {
			if source.block.From == datagram.Standard && j.Send != datagram.Standard {
				err = errors.Join(err, fmt.Errorf("%s.%s: a station gets standard input only by --send -", n.Name, source.name))
			}
		}
		for _, sink := range blocksOf[*traffic.Sink](n.Graph) {
			if sink.block.To == datagram.Standard && j.Receive != datagram.Standard {
				err = errors.Join(err, fmt.Errorf("%s.%s: a station gets standard output only by --receive -", n.Name, sink.name))
			}
			n.measures = n.measures || sink.block.To != "" || sink.block.Path != ""
		}
	}
	return err
}

// hadNothingToSend reports whether the testbed has sources of traffic, all of them stayed idle, and it sends no beacons.
func (t *Testbed) hadNothingToSend() bool {
	var sent []int64
	for _, n := range t.Nodes {
		if status := n.Status(); status.has("sent_datagrams") {
			sent = append(sent, status.count("sent_datagrams"))
		}
	}
	return len(sent) > 0 && slices.Max(sent) == 0 && !t.IsClocked()
}
