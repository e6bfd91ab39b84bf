package review

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/arc"
	"github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/blocks/stbc"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// detector has the rules of the blocks that take observations to bits.
func (at place) detector(block graph.Block) bool {
	switch b := block.(type) {
	case *modem.Demodulator:
		at.send("out", at.demodulate(&b.Scheme, &b.Interference))
	case *modem.SoftDemodulator:
		at.send("out", at.demodulate(&b.Scheme, &b.Interference))
	case *stbc.Combiner:
		out := at.receive(reception{wanted: b.Signal, codes: b.Code})
		out.firstHop = true
		at.send("out", out)
	case *stbc.Detector:
		at.send("out", at.decide(at.receive(reception{wanted: b.Signal, codes: b.Code}), &b.Scheme))
	case *relay.AlamoutiDecoder:
		symbols := at.receive(reception{codes: []string{"alamouti"}})
		at.requireReportedSNR(symbols, b)
		at.send("out", at.decide(symbols, &b.Scheme))
	case *coding.BICMDecoder:
		at.send("out", at.decodeBICM(at.receive(reception{wanted: b.Signal}), &b.BICM))
	case *arc.RelayDetector:
		out := at.decodeAlternating(&b.Packets)
		out.checked = b.ThresholdDB > noThreshold
		at.send("out", out)
	case *arc.Destination:
		at.send("out", at.decodeAlternating(&b.Packets))
	default:
		return false
	}
	return true
}

// decided returns the bits that this block has made of symbols.
func (at place) decided(f flow, length int) flow {
	if !f.onAir {
		f.signals = f.signals[:min(1, len(f.signals))]
	}
	out := flow{signals: f.signals, length: length, antennas: 1, onAir: f.onAir}
	return out.each(func(s *signal) { s.unchecked, s.hiddenBy = at.name, "" })
}

func (at place) decide(symbols flow, scheme *modem.Scheme) flow {
	return at.decided(at.decode(symbols, at.modulationOf(scheme)), symbols.length*bitsPerSymbol(scheme))
}

func (at place) decodeBICM(symbols flow, b *coding.BICM) flow {
	return at.decided(at.decode(symbols, at.bicmSteps(b)...), b.PacketBits)
}

// decodeAlternating expects the source and the relays in one observation, with different packets.
func (at place) decodeAlternating(b *arc.Packets) flow {
	if b.Coded {
		return at.decodeBICM(at.in("in"), &b.BICM)
	}
	return at.decide(at.in("in"), &b.Scheme)
}

func (at place) demodulate(scheme *modem.Scheme, b *modem.Interference) flow {
	heard, known := mix(at.all("in")...), at.all("known")
	for i, name := range b.SumOver {
		own := at.modulationOf(scheme)
		if len(b.SumOverModulation) > 0 {
			own = at.modulationOf(&modem.Scheme{Modulation: b.SumOverModulation[i%len(b.SumOverModulation)]})
		}
		// The labels of a signal that is summed over make no difference.
		own.settings = []setting{{"sum_over_modulation", own.settings[0].value}}
		at.decode(at.called("sum_over", name, heard), own)
	}
	for _, f := range known {
		at.requireHeard(f.first(), heard)
	}
	out := at.decide(at.receive(reception{wanted: b.Signal, known: known, summed: append(slices.Clip(b.SumOver), b.XORWith)}), scheme)
	if b.XORWith == "" {
		return out
	}
	return xor([]flow{out, at.decide(at.called("xor_with", b.XORWith, heard), scheme)})
}

// called returns the signals of a flow that a parameter names, and warns if there are surely none.
func (at place) called(param, name string, heard flow) flow {
	var known []string
	found := flow{length: heard.length}
	for _, s := range heard.signals {
		known = append(known, s.name)
		if s.isCalled(name) {
			found.signals = append(found.signals, s)
		}
	}
	if len(found.signals) == 0 && len(known) > 0 && !slices.Contains(known, "") {
		at.warn(param, "it hears no signal %q; %s", name, suggest.Hint(name, slices.Compact(slices.Sorted(slices.Values(known)))))
	}
	return found
}

func (at place) requireHeard(known signal, heard flow) {
	i := slices.IndexFunc(heard.signals, known.isPacketOf)
	switch {
	case !known.traced || slices.ContainsFunc(heard.signals, func(s signal) bool { return !s.traced }):
	case i < 0:
		at.warn("", "the signal %q at its input known is not among those that it hears, or has another delay, so nothing is subtracted; connect the symbols as they were sent", known.name)
	case !sameSteps(known.steps, heard.signals[i].steps):
		other := firstDifference(heard.signals[i].steps, known.steps)
		at.warn("", "the signal %q at its input known differs from what it hears in the %s of block %q; connect the symbols as they were sent", known.name, other.kind, other.block)
	}
}

func (at place) requireReportedSNR(symbols flow, b *relay.AlamoutiDecoder) {
	for _, s := range symbols.signals {
		if _, remodulates := at.blocks[s.unchecked].(*modem.Demodulator); remodulates && b.Decoder != "conventional" && !symbols.onAir {
			at.warn("decoder", "%s needs the SNR of each symbol that a relay decides, which block %q does not report, so it trusts that relay; use a relay block with protocol df",
				b.Decoder, s.unchecked)
		}
	}
}
