package review

import (
	"cmp"
	"math"
	"slices"

	"github.com/coopwave/coopwave/blocks/channel"
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/blocks/stbc"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

// link has the rules of transmitters, channels and relays.
func (at place) link(block graph.Block) bool {
	in := at.in("in")
	switch b := block.(type) {
	case *modem.Modulator:
		at.send("out", at.modulate(in, &b.Scheme))
	case *modem.Superposition:
		out := mix(at.all("in")...)
		out.noises = append(slices.Clip(out.noises), at.name)
		at.send("out", out)
	case *stbc.Encoder:
		at.send("out", at.encodeSpaceTime(in, &b.Sending))
	case *stbc.Rearranger:
		out := at.decode(in, at.spaceTimeSteps("from", b.From)...)
		out.length = 0
		out = at.encodeSpaceTime(out, &b.Sending)
		out.length, out.antennas = in.length, in.antennas
		at.send("out", out)
	case *stbc.Randomizer:
		in.antennas = 1
		at.send("out", in)
	case *channel.Multipath:
		at.send("out", flow{signals: in.signals})
	case *channel.Fading:
		at.send("out", at.fade(b))
	case *relay.Relay:
		at.send("out", at.relay(in, b))
	case *relay.Selector:
		at.send("out", at.selectRelay(b))
	default:
		return false
	}
	return true
}

// modulationOf leaves out the parameters that have no effect.
func (at place) modulationOf(scheme *modem.Scheme) step {
	effective := *scheme
	if len(scheme.Points) > 0 {
		effective.Modulation = "given by points"
	}
	if len(scheme.Points) > 0 || scheme.Modulation == "bpsk" {
		effective.Labels = "gray"
	}
	return at.newStep(modulation, &effective)
}

func bitsPerSymbol(scheme *modem.Scheme) int {
	// The graph has passed its checks, so the scheme is sound.
	points, _ := scheme.Build()
	return points.Bits
}

func (at place) modulate(in flow, scheme *modem.Scheme) flow {
	out := in.encode(at.modulationOf(scheme)).withLength(func(n int) int { return rows.Groups(n, bitsPerSymbol(scheme)) })
	return flow{signals: out.signals, length: out.length, antennas: 1, checked: in.checked, onAir: in.onAir}
}

// spaceTimeSteps returns no step for the code none.
func (at place) spaceTimeSteps(param, code string) []step {
	if code == spacetime.None.Name {
		return nil
	}
	return []step{{kind: spaceTime, block: at.name, settings: []setting{set(param, code)}}}
}

func (at place) encodeSpaceTime(in flow, b *stbc.Sending) flow {
	code := spacetime.Named(b.Code)
	for _, own := range at.spaceTimeSteps("code", b.Code) {
		in = in.encode(own)
	}
	in.antennas = cmp.Or(len(b.Columns), code.Columns)
	if len(in.noises) > 0 {
		// Behind a code, forwarded noise has no name.
		in.noises, in.sharesNoise = []string{at.name}, false
	}
	return in.withLength(func(n int) int { return rows.Groups(n, code.Symbols) * code.Slots })
}

func (at place) fade(b *channel.Fading) flow {
	senders := at.all("in")
	out := mix(senders...)
	out.firstHop = len(senders) == 1 && len(out.noises) == 0
	out.noises = append(slices.Clip(out.noises), at.name)
	out.antennas, out.noise = b.Antennas, math.Pow(10, -b.SNRdB/10)
	known := b.Path.Len() == 0 && b.ShadowingDB == 0 && (b.Law != "awgn" || len(senders) == 1)
	for i, sender := range senders {
		known = known && sender.antennas > 0
		out.level += math.Pow(10, b.GainDB[i%len(b.GainDB)]/10) * float64(sender.antennas)
	}
	if !known {
		out.level = 0
	}
	at.compareSharedLinks(b)
	return out
}

// compareSharedLinks warns if an earlier channel has a link of the same name, but would draw other gains for it.
func (at place) compareSharedLinks(b *channel.Fading) {
	if len(b.Links) == 0 {
		return
	}
	for _, earlier := range at.order[:slices.Index(at.order, at.name)] {
		other, isChannel := at.blocks[earlier].(*channel.Fading)
		if !isChannel || !slices.ContainsFunc(b.Links, func(link string) bool { return link != "" && slices.Contains(other.Links, link) }) {
			continue
		}
		for _, param := range graph.TypeOf(b).Params {
			own, theirs := set(param.Name, param.Get(b)), set(param.Name, param.Get(other))
			if own != theirs && !slices.Contains([]string{"snr_db", "gain_db", "links", "estimation_error"}, param.Name) {
				at.warn(param.Name, "is %s, but block %q, which has a link of the same name, has %s; they draw the same gains only if both are set alike",
					own.value, earlier, theirs.value)
			}
		}
	}
}

func (at place) relay(in flow, b *relay.Relay) flow {
	out := in
	switch b.Protocol {
	case "sdf":
		out = at.receive(reception{wanted: b.Signal})
		out.noises = []string{at.name}
	case "df":
		out = at.decode(at.receive(reception{wanted: b.Signal}), at.modulationOf(&b.Scheme))
		out.length = 0
		out = out.encode(at.modulationOf(&b.Scheme))
		out.length = in.length
	}
	if b.Protocol != "df" && b.Amplifier == "fixed" {
		at.checkLevel(in, b)
	}
	out.checked = b.ThresholdDB > noThreshold
	if out.checked && !in.firstHop && !in.onAir {
		at.correct("its threshold counts forwarded noise and other signals")
	}
	if out.checked {
		return passed(out)
	}
	return out.each(func(s *signal) { s.unchecked = at.name })
}

// powerTolerance is how far from 1 a fixed amplifier's mean power may be without a warning: 0.2 dB.
const powerTolerance = 0.05

func (at place) checkLevel(in flow, b *relay.Relay) {
	level := in.level
	if b.Protocol == "sdf" {
		level *= float64(in.antennas)
	}
	if !in.firstHop && b.Protocol == "sdf" || b.FindsLevel() && level != 1 {
		at.correct("a fixed amplifier sends unit energy")
	}
	if b.FindsLevel() || level == 0 {
		return
	}
	if power := (level + in.noise) / (math.Pow(10, b.MeanGainDB/10) + in.noise); math.Abs(power-1) > powerTolerance {
		at.warn("mean_gain_db", "is %g, but the relay hears a mean of %.1f dB, so it sends %.3g times unit energy; leave it out, and the relay finds its level",
			b.MeanGainDB, 10*math.Log10(level), power)
	}
}

func (at place) selectRelay(b *relay.Selector) flow {
	relays := at.all("in")
	out := mix(relays...)
	out.firstHop = !slices.ContainsFunc(relays, func(f flow) bool { return !f.firstHop })
	out.noises, out.sharesNoise = nil, false
	for _, s := range out.signals {
		if s.unchecked != "" && b.Rule == "second_hop" && len(relays) > 1 {
			at.warn("rule", "second_hop ignores the first hop, but block %q passes packets on however badly it heard them, so selecting gains no diversity; "+
				"set rule to max_min or harmonic_mean, or let the relays check their packets", s.unchecked)
		}
	}
	return out
}
