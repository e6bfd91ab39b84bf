package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/traffic"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/datagram"
)

// Payload is what a testbed carries in place of test data.
type Payload struct {
	// Send and Receive are files, or addresses as [datagram.Parse] reads them.
	Send, Receive string
	// Redundancy replaces that of a testbed's own traffic_source only if RedundancyGiven.
	Redundancy      float64
	RedundancyGiven bool
	// CarriesFile and CarriesTraffic say what goes through the testbed, even if this node is neither of its ends.
	CarriesFile, CarriesTraffic bool
}

// partOf returns what concerns one node of a testbed that has been prepared.
func (p Payload) partOf(n *Node) Payload {
	p.CarriesFile = p.Send != ""
	sends := slices.ContainsFunc(blocksOf[*traffic.Source](n.Graph), func(source named[*traffic.Source]) bool {
		return cmp.Or(source.block.From, source.block.Path) == p.Send
	})
	receives := slices.ContainsFunc(blocksOf[*traffic.Sink](n.Graph), func(sink named[*traffic.Sink]) bool {
		return cmp.Or(sink.block.To, sink.block.Path) == p.Receive
	})
	if !sends && len(blocksOf[*live.FileSource](n.Graph)) == 0 {
		p.Send = ""
	}
	if !receives && len(blocksOf[*live.FileSink](n.Graph)) == 0 {
		p.Receive = ""
	}
	return p
}

// usesStandardStreams reports whether the payload comes from standard input or goes to standard output.
func (p Payload) usesStandardStreams() bool {
	return p.Send == datagram.Standard || p.Receive == datagram.Standard
}

// only returns the block of type B in the nodes for which passes is true. It fails unless there is exactly one.
func only[B graph.Block](t *Testbed, passes func(*Node) bool) (node *Node, found named[B], err error) {
	var places []string
	for _, n := range t.Nodes {
		for _, b := range blocksOf[B](n.Graph) {
			if passes(n) {
				node, found = n, b
				places = append(places, n.Name+"."+b.name)
			}
		}
	}
	blockType := graph.TypeOf(found.block).Name
	switch len(places) {
	case 0:
		err = fmt.Errorf("no node that is to run has a %s for the file to take the place of", blockType)
	case 1:
	default:
		err = fmt.Errorf("the file could take the place of any of %s; keep one %s, or put the file's block in the flowgraph", strings.Join(places, ", "), blockType)
	}
	return node, found, err
}

// attachFiles puts the payload in the place of the test data.
func (j *Job) attachFiles(t *Testbed) (err error) {
	t.job.CarriesTraffic = j.isTraffic(t)
	switch {
	case t.job.CarriesTraffic:
		err = j.attachTraffic(t)
	case !t.IsClocked():
		err = errors.Join(j.attachSend(t), j.attachReceive(t))
	case j.Send != "" || j.Receive != "" || j.CarriesFile:
		err = j.attachClocked(t, j.sendFileFrom, j.addFileSink)
	}
	return errors.Join(err, j.settleTraffic(t))
}

func (j *Job) attachSend(t *Testbed) error {
	if j.Send == "" {
		return nil
	}
	n, source, err := only[*live.Source](t, func(*Node) bool { return true })
	if err != nil {
		return fmt.Errorf("--send: %w", err)
	}
	return n.Graph.Replace(source.name, &live.FileSource{Path: j.Send, Schedule: source.block.Schedule, Redundancy: j.Redundancy})
}

func (j *Job) attachReceive(t *Testbed) error {
	if j.Receive == "" {
		return nil
	}
	n, meter, err := only[*live.Meter](t, (*Node).isReceiver)
	if err != nil {
		return fmt.Errorf("--receive: %w", err)
	}
	return n.Graph.Replace(meter.name, &live.FileSink{Path: j.Receive, PacketBits: meter.block.PacketBits})
}
