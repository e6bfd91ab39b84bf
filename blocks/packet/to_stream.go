package packet

import (
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[PacketsToStream]("packets_to_stream", "Joins packets into a stream of one lane, which stream_to_packets or a GNU Radio tagged stream can take apart again. The lanes of a frame follow one another. Packets that have failed a check are left out and counted.")
	graph.Explain[PacketsToStream](`{"type": "packets_to_stream", "sync_word": "0x1ACFFC1D", "gap": 16}`,
		"out = sync word, packet, gap zeros, sync word, packet, …")
}

// PacketsToStream makes a stream of packets.
type PacketsToStream struct {
	In  graph.In[graph.Frame]  `port:"in" doc:"Bits, soft values or samples."`
	Out graph.Out[graph.Frame] `port:"out"`
	Tag string                 `param:"tag" default:"packet_len" doc:"The key of a tag on each packet's first item, or empty for none. Its value is the packet's length, with the sync word."`
	Sync
	Gap int `param:"gap" default:"0" min:"0" max:"16777216" doc:"Zeros after each packet."`

	// lengthValue is the value of the last tag. It is kept because making one allocates.
	lengthValue any
	// midTrial is that of the last frame.
	midTrial bool
	failed   atomic.Int64
}

// syncLLR is the size of the sync word's soft values. Decoders take LLRs as exact up to it.
const syncLLR = 30

// Check implements [graph.Checker].
func (j *PacketsToStream) Check() error { return j.check(j.Out.Kind()) }

// Start implements [graph.Starter].
func (j *PacketsToStream) Start(*graph.Env) error {
	j.midTrial = false
	j.failed.Store(0)
	return nil
}

// Work sends a frame for each lane.
func (j *PacketsToStream) Work() error {
	in := j.In.Frame()
	head := in.Head()
	if head.Size() == 0 {
		return nil
	}
	// Trials of several slots get mixed up in one lane, so together they count as one.
	isLongTrial := head.MidTrial || j.midTrial
	j.midTrial = head.MidTrial
	var last *graph.Header
	for lane := range head.Lanes {
		if isDropped(in, lane) {
			j.failed.Add(1)
			continue
		}
		out := j.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: head.Antennas, Length: j.length() + head.Length + j.Gap})
		if err := j.fill(out, in, lane); err != nil {
			return err
		}
		j.stamp(out.Head(), head, last == nil)
		last = out.Head()
		last.MidTrial = isLongTrial
	}
	if last != nil {
		last.MidTrial = head.MidTrial
	}
	return nil
}

func isDropped(frame graph.Frame, lane int) bool {
	switch frame := frame.(type) {
	case *stream.Bits:
		return frame.IsDropped(lane)
	case *stream.Samples:
		return lane < len(frame.Report.Silent) && frame.Report.Silent[lane]
	}
	return false
}

func (j *PacketsToStream) fill(out, in graph.Frame, lane int) error {
	switch in := in.(type) {
	case *stream.Bits:
		out := out.(*stream.Bits)
		frameLane(&out.Array, &in.Array, lane, j.length(), func(i int) uint8 { return j.bits[i] })
		out.SNR = appendLane(out.SNR, in.SNR, lane)
	case *stream.Soft:
		out := out.(*stream.Soft)
		frameLane(&out.Array, &in.Array, lane, j.length(), func(i int) float32 { return syncLLR * (1 - 2*float32(j.bits[i])) })
		out.SNR = appendLane(out.SNR, in.SNR, lane)
	case *stream.Samples:
		if !in.Report.IsPlain() {
			return errReport
		}
		frameLane(&out.(*stream.Samples).Array, &in.Array, lane, j.length(), func(i int) complex64 { return complex64(j.SyncSymbols[i]) })
	default:
		return unsupported(in)
	}
	return nil
}

// frameLane writes the sync pattern, one lane's packet, and zeros after it.
func frameLane[T any](out, in *stream.Array[T], lane, syncLength int, sync func(i int) T) {
	for antenna := range in.Antennas {
		to, from := out.Antenna(antenna), in.Antenna(antenna)
		for i := range syncLength {
			to[i] = sync(i)
		}
		for i := range in.Length {
			to[syncLength+i] = from[i*in.Lanes+lane]
		}
		clear(to[syncLength+in.Length:])
	}
}

func appendLane(dst, values []float32, lane int) []float32 {
	if lane < len(values) {
		return append(dst, values[lane])
	}
	return dst
}

// stamp gives a frame's tags to the first of its packets. Its time holds only if no item is put before that.
func (j *PacketsToStream) stamp(out, in *graph.Header, isFirst bool) {
	if in.Signal.HasName() {
		out.Signal = graph.Signal{Name: in.Signal.Name, Slot: out.Slot}
	}
	if j.Tag != "" {
		if length := int64(j.length() + in.Length); j.lengthValue != length {
			j.lengthValue = length
		}
		out.Tags = append(out.Tags, graph.Tag{Key: j.Tag, Value: j.lengthValue})
	}
	if !isFirst {
		return
	}
	if j.length() == 0 {
		out.TimeNs, out.HasTime = in.TimeNs, in.HasTime
	}
	for _, tag := range in.Tags {
		if tag.Key != j.Tag {
			tag.Position += j.length()
			out.Tags = append(out.Tags, tag)
		}
	}
}

// Counts implements [graph.Reporter].
func (j *PacketsToStream) Counts() []graph.Count {
	return []graph.Count{{Name: "failed_packets", Value: j.failed.Load()}}
}
