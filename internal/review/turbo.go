package review

import (
	"sort"

	"github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/graph"
)

const turboCode = "turbo code"

// turbo has the rules of turbo codes.
func (at place) turbo(block graph.Block) bool {
	in := at.in("in")
	switch b := block.(type) {
	case *coding.TurboEncoder:
		at.send("out", in.encode(at.turboStep(b.Turbo)).withLength(b.SentBits))
	case *coding.TurboDecoder:
		// Without packet_bits, the decoder takes the packet to be as long as what it gets allows.
		length := b.PacketBits
		if length == 0 {
			length = sort.Search(in.length*max(1, len(b.Puncture)), func(n int) bool { return b.SentBits(n) >= in.length })
		}
		out := at.decode(in, at.turboStep(b.Turbo).expecting("packet_bits", length))
		out.length = length
		for _, second := range at.all("second") {
			code := b.Turbo
			code.Part = "second"
			second = at.decode(second, at.turboStep(code).expecting("packet_bits", length))
			if got, want := second.first(), out.first(); got.traced && want.traced && got.delay != want.delay {
				at.warn("", "the second part is delayed by %d slots, and the first by %d; use a delay block to make both equal", got.delay, want.delay)
			}
		}
		at.send("out", out)
		at.send("posterior", out)
	default:
		return false
	}
	return true
}

// turboStep describes a code without the settings that do not change its bits.
func (at place) turboStep(code coding.Turbo) step {
	code.Puncture = shortestPeriod(code.Puncture)
	if code.Interleaver == "lte" {
		code.PermutationSeed = 0
	}
	return at.newStep(turboCode, &code)
}
