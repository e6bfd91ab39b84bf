package testbed

import (
	"errors"
	"fmt"
	"strings"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/graph"
)

// Payload is what a testbed carries in place of test data.
type Payload struct {
	Send, Receive string
	Redundancy    float64
	// CarriesFile says that a file goes through the testbed, even if this node is neither of its ends.
	CarriesFile bool
}

// partOf returns what concerns one node of a testbed that has been prepared.
func (p Payload) partOf(n *Node) Payload {
	p.CarriesFile = p.Send != ""
	if len(blocksOf[*live.FileSource](n.Graph)) == 0 {
		p.Send = ""
	}
	if len(blocksOf[*live.FileSink](n.Graph)) == 0 {
		p.Receive = ""
	}
	return p
}

// usesStandardStreams reports whether the payload comes from standard input or goes to standard output.
func (p Payload) usesStandardStreams() bool { return p.Send == "-" || p.Receive == "-" }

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

func (j *Job) attachFiles(t *Testbed) error {
	if t.IsClocked() {
		return j.attachClockedFiles(t)
	}
	return errors.Join(j.attachSend(t), j.attachReceive(t))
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
