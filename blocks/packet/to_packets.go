// Package packet holds the blocks that cut a stream into packets, and join packets into a stream.
package packet

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func init() {
	graph.Register[StreamToPackets]("stream_to_packets", "Cuts a stream of bits, soft values or samples into packets, one to a frame, however it arrives. A packet begins where the last one ended, at a tag, or after a sync word. Items between packets are skipped and counted.")
	graph.Explain[StreamToPackets](`{"type": "stream_to_packets", "length": 140, "sync_word": "0x1ACFFC1D", "max_errors": 2}`,
		"correlation = |Σ in[n+k]·conj(sync_symbols[k])| / √(Σ |in[n+k]|² · Σ |sync_symbols[k]|²)")
}

// StreamToPackets makes packets of a stream.
type StreamToPackets struct {
	In     graph.In[graph.Frame]  `port:"in" doc:"Bits, soft values or samples."`
	Out    graph.Out[graph.Frame] `port:"out"`
	Length int                    `param:"length" default:"0" min:"0" max:"16777216" doc:"Items in a packet, without its sync word. Only with tag may it be 0."`
	Tag    string                 `param:"tag" default:"" doc:"The key of the tag on each packet's first item, such as packet_len. If length is 0, the tag's value is the length. If that is no number, a packet lasts up to the next such tag."`
	Sync
	MaxErrors      int     `param:"max_errors" default:"0" min:"0" max:"4096" doc:"The bits of sync_word that may be wrong."`
	MinCorrelation float64 `param:"min_correlation" default:"0.8" min:"0.01" max:"1" doc:"The least normalized correlation with sync_symbols."`
	KeepSync       bool    `param:"keep_sync" default:"false" doc:"Leave the sync word at the start of its packet."`
	Remainder      string  `param:"remainder" default:"fail" choices:"fail,drop,pad" doc:"What to do if the stream ends within a packet: fail after the whole ones, drop it, or pad it with zeros. A run that was told to stop does not fail."`

	backlog    backlog
	syncEnergy float64
	// wanted is the length of the packet that the backlog begins with, or 0 while none has been found.
	wanted int
	// last is the stamp of the last frame, without tags.
	last     graph.Stamp
	ended    bool
	stopping <-chan struct{}
	failure  error

	packets, skipped, leftOver atomic.Int64
}

// mostHeld bounds the items of all lanes and antennas that wait for the end of a packet.
const mostHeld = 1 << 24

// Check implements [graph.Checker].
func (c *StreamToPackets) Check() error {
	if err := c.check(c.Out.Kind()); err != nil {
		return err
	}
	switch {
	case c.Tag != "" && c.length() > 0:
		return graph.BadParam("tag", "a packet begins either at a tag or after a sync word; leave out one of them")
	case c.Tag == "" && c.Length == 0:
		return graph.BadParam("length", "give the items in a packet, or a tag that tells them")
	case len(c.bits) > 0 && 2*c.MaxErrors >= len(c.bits):
		return graph.BadParam("max_errors", "random bits would pass for a sync word of %d; allow fewer than half of them", len(c.bits))
	}
	return nil
}

// Start implements [graph.Starter].
func (c *StreamToPackets) Start(env *graph.Env) error {
	c.backlog = backlog{}
	c.syncEnergy = c.energy()
	c.wanted, c.ended, c.failure = 0, false, nil
	c.stopping = env.Stopping
	c.packets.Store(0)
	c.skipped.Store(0)
	c.leftOver.Store(0)
	return nil
}

// Work implements [graph.Block].
func (c *StreamToPackets) Work() error {
	in := c.In.Frame()
	head := in.Head()
	switch {
	case head.Size() == 0:
		return nil
	case c.length() > 0 && (head.Lanes > 1 || len(c.bits) > 0 && head.Antennas > 1):
		return fmt.Errorf("got %s, but a sync word is sought in one stream; put packets_to_stream before this block", head.Describe())
	}
	if err := c.backlog.add(in); err != nil {
		return err
	}
	c.last = graph.Stamp{MidTrial: head.MidTrial, Signal: head.Signal}
	return c.cut()
}

// cut sends every packet that is whole.
func (c *StreamToPackets) cut() (err error) {
	for {
		if c.wanted == 0 {
			if c.wanted, err = c.findPacket(); err != nil {
				return err
			}
		}
		if c.backlog.shape.WithLength(c.wanted).Size() > mostHeld {
			return fmt.Errorf("a packet of %s has more than %d items; use shorter packets or fewer lanes", c.backlog.shape.WithLength(c.wanted).Describe(), mostHeld)
		}
		if c.wanted == 0 || c.wanted > c.backlog.length() {
			return nil
		}
		c.send(c.wanted)
	}
}

// findPacket skips to the start of the next packet and returns its length, or 0 if it needs more of the stream.
func (c *StreamToPackets) findPacket() (length int, err error) {
	switch {
	case c.backlog.length() == 0:
		return 0, nil
	case c.Tag != "":
		return c.findTagged()
	case c.length() == 0:
		return c.Length, nil
	}
	offset, found := c.search()
	c.skip(offset)
	switch {
	case !found:
		return 0, nil
	case c.KeepSync:
		return c.length() + c.Length, nil
	}
	c.backlog.skip(c.length())
	return c.Length, nil
}

func (c *StreamToPackets) findTagged() (length int, err error) {
	b := &c.backlog
	first, found := c.nextTag(b.start)
	c.skip(int(first.at - b.start))
	if !found {
		return 0, nil
	}
	stated, isNumber := tags.Number(first.tag.Value)
	switch {
	case c.Length > 0:
		return c.Length, nil
	case isNumber && (stated < 1 || stated > mostHeld || stated != math.Trunc(stated)):
		return 0, fmt.Errorf("the tag %q on item %d is %v, which is no length of a packet; give length", c.Tag, first.at, first.tag.Value)
	case isNumber:
		return int(stated), nil
	}
	next, found := c.nextTag(b.start + 1)
	if found || c.ended || b.shape.WithLength(b.length()).Size() > mostHeld {
		return int(next.at - b.start), nil
	}
	return 0, nil
}

// nextTag returns the first tag with the key from a position on. If there is none, its place is the backlog's end.
func (c *StreamToPackets) nextTag(from int64) (tag placedTag, found bool) {
	for _, placed := range c.backlog.tags.items() {
		if placed.at >= from && placed.at < c.backlog.end && placed.tag.Key == c.Tag {
			return placed, true
		}
	}
	return placedTag{at: c.backlog.end}, false
}

func (c *StreamToPackets) skip(items int) {
	c.backlog.skip(items)
	c.skipped.Add(int64(items))
}

// send makes a packet of so many items, and zeros up to the length that is wanted.
func (c *StreamToPackets) send(items int) {
	out := c.Out.Next(nil, c.backlog.shape.WithLength(c.wanted))
	c.backlog.take(out, items)
	head := out.Head()
	head.MidTrial = c.last.MidTrial
	if c.last.Signal.HasName() {
		head.Signal = graph.Signal{Name: c.last.Signal.Name, Slot: head.Slot}
		// Packets of one simulated frame have met the same fading, so they are one trial.
		head.MidTrial = head.MidTrial || c.backlog.length() > 0
	}
	c.wanted = 0
	c.packets.Add(1)
}

// Flush deals with a packet that is not whole.
func (c *StreamToPackets) Flush() error {
	c.ended = true
	if err := c.cut(); err != nil {
		return err
	}
	left := c.backlog.length()
	switch {
	case c.wanted == 0 || left == 0:
		c.skip(left)
	case c.Remainder == "pad":
		c.send(left)
	default:
		c.leftOver.Store(int64(left))
		if c.Remainder == "fail" && !c.toldToStop() {
			c.failure = fmt.Errorf("the stream ended after %d of a packet's %d items; check length, or set remainder to drop or pad", left, c.wanted)
		}
	}
	if c.packets.Load() == 0 && c.skipped.Load() > 0 && c.failure == nil {
		c.failure = fmt.Errorf("no packet was found in %d items; check the tag or the sync word, and the sign of soft values", c.backlog.end)
	}
	return nil
}

func (c *StreamToPackets) toldToStop() bool {
	select {
	case <-c.stopping:
		return true
	default:
		return false
	}
}

// Stop reports a failure only now, so that the whole packets have all arrived.
func (c *StreamToPackets) Stop() error { return c.failure }

// Counts implements [graph.Reporter].
func (c *StreamToPackets) Counts() []graph.Count {
	return []graph.Count{
		{Name: "packets", Value: c.packets.Load()},
		{Name: "skipped_items", Value: c.skipped.Load()},
		{Name: "left_over_items", Value: c.leftOver.Load()},
	}
}
