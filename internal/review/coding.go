package review

import (
	"cmp"
	"slices"
	"sort"

	"github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/graph"
)

// coding has the rules of codes, checks and meters.
func (at place) coding(block graph.Block) bool {
	in := at.in("in")
	switch b := block.(type) {
	case *coding.CRCAppend:
		at.send("out", in.encode(at.newStep(crc, &b.CRC)).withLength(func(n int) int { return n + b.CRCBits }))
	case *coding.CRCCheck:
		at.send("out", at.checkCRC(in, b))
	case *relay.GenieCheck:
		truth := at.in("genie")
		at.compareWithTruth(in, truth, "genie")
		at.send("out", passed(truth))
	case *coding.Encoder:
		at.send("out", in.encode(at.codeStep(&b.Convolutional)).withLength(b.SentBits))
	case *coding.Viterbi:
		at.send("out", at.decodeCode(in, &b.Decoding))
	case *coding.BCJR:
		decoded := at.decodeCode(in, &b.Decoding)
		at.send("out", decoded)
		at.send("info", decoded)
		at.send("coded", in)
	case *coding.Interleaver:
		at.send("out", at.interleave(in, b))
	case *meter.Errors:
		at.compareWithTruth(at.in("received"), at.in("sent"), "sent")
	default:
		return false
	}
	return true
}

// passed returns a flow whose wrong packets have been marked.
func passed(f flow) flow {
	f.checked = true
	return f.each(func(s *signal) { s.unchecked = "" })
}

func (at place) checkCRC(in flow, b *coding.CRCCheck) flow {
	// Without packet_bits the check runs on over any padding, which is zeros and leaves its result as it is.
	out := at.decode(in, at.newStep(crc, &b.CRC).expecting("packet_bits", b.PacketBits))
	out.length = b.PacketBits
	if b.KeepCRC {
		out = out.encode(at.newStep(crc, &b.CRC))
		out.length = in.length
	}
	if b.KeepCRC && b.PacketBits > 0 {
		out.length = b.PacketBits + b.CRCBits
	}
	return passed(out)
}

// codeStep describes a code in the one form that all ways to write it share.
// It warns of polynomials that were probably copied from a tool with another convention.
func (at place) codeStep(c *coding.Convolutional) step {
	sorted := slices.Sorted(slices.Values(c.Generators))
	switch {
	case slices.Contains(c.Generators, c.Feedback):
		at.warn("generators", "has the feedback %d, so the information bit is sent twice; MATLAB lists it there, but here leave it out of generators", c.Feedback)
	case slices.Equal(sorted, []int{117, 155}):
		at.warn("generators", "is the usual code with its bits reversed; GNU Radio's 109 (octal 155) is 133 here, and its 79 (octal 117) is 171")
	}
	plain := *c
	plain.Puncture = shortestPeriod(c.Puncture)
	return at.newStep(channelCode, &plain, "preset", "puncture_matrix")
}

// shortestPeriod returns the shortest puncturing pattern that leaves out the same bits.
func shortestPeriod(pattern []int) []int {
	if !slices.Contains(pattern, 0) {
		return nil
	}
	for period := 1; period < len(pattern); period++ {
		if len(pattern)%period == 0 && slices.Equal(pattern[period:], pattern[:len(pattern)-period]) {
			return pattern[:period]
		}
	}
	return pattern
}

func (at place) decodeCode(in flow, b *coding.Decoding) flow {
	// Without packet_bits, the decoder takes the packet to be as long as what it gets allows.
	length := b.PacketBits
	if length == 0 {
		length = sort.Search(in.length*max(1, len(b.Puncture)), func(n int) bool { return b.SentBits(n) >= in.length })
	}
	out := at.decode(in, at.codeStep(&b.Convolutional).expecting("packet_bits", length))
	out.length = length
	return out
}

func (at place) interleave(in flow, b *coding.Interleaver) flow {
	length := cmp.Or(b.Length, in.length)
	own := at.newStep(interleaver, &b.Interleaving).expecting("length", length)
	own.inverse = b.Inverse
	steps := in.first().steps
	undoesTop := len(steps) > 0 && steps[len(steps)-1].kind == interleaver && steps[len(steps)-1].inverse != b.Inverse
	hasOne := slices.ContainsFunc(steps, func(s step) bool { return s.kind == interleaver && !s.inverse })
	if undoesTop || b.Inverse && (hasOne || !in.first().traced) {
		return at.decode(in, own)
	}
	whole := in.length
	in.length = length
	out := in.encode(own)
	out.length = whole
	return out
}

// bicmSteps are those that a receiver of coded packets undoes.
func (at place) bicmSteps(b *coding.BICM) []step {
	return []step{
		at.modulationOf(&b.Scheme),
		at.newStep(interleaver, &b.Interleaving),
		at.codeStep(&b.Convolutional).expecting("packet_bits", b.PacketBits),
	}
}

// withoutCRC drops the checks at the top of a list of steps. They leave the packet before them as it is.
func withoutCRC(steps []step) []step {
	for len(steps) > 0 && steps[len(steps)-1].kind == crc {
		steps = steps[:len(steps)-1]
	}
	return steps
}

// compareWithTruth warns if a block compares decisions with bits that they are no estimate of.
func (at place) compareWithTruth(decided, truth flow, port string) {
	got, want := decided.first(), truth.first()
	gotSteps, wantSteps := withoutCRC(got.steps), withoutCRC(want.steps)
	switch {
	case !got.traced || !want.traced:
	case got.name != want.name:
		at.warn("", "it compares decisions on the signal %q with the bits of %q; give the receiver \"signal\": %[2]q, or connect other bits to %s",
			got.name, want.name, port)
	case got.delay != want.delay:
		at.warn("", "the decisions are delayed by %d slots, and the bits at %s by %d; use a delay block to make both equal", got.delay, port, want.delay)
	case !sameSteps(gotSteps, wantSteps):
		other := firstDifference(wantSteps, gotSteps)
		at.warn("", "only one of the decisions and the bits at %s has the %s of block %q; undo it before this block", port, other.kind, other.block)
	}
}
