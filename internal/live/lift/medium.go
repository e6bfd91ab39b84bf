package lift

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/coopwave/coopwave/blocks/channel"
	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/traffic"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/phy/burst"
	"github.com/coopwave/coopwave/sdr"
)

const (
	// fadingHeadroomDB keeps the peaks of Rayleigh fading from clipping.
	fadingHeadroomDB = 12
	// A station that is placed at random may come very near. Converters of wideConverterBits then have nearHeadroomDB
	// more, in place of the gain control that a radio would need.
	nearHeadroomDB, wideConverterBits = 36, 18
	// controlGainDB is that of a control burst's link over the strongest channel. It does not fade, because the
	// simulation's feedback is ideal but for its loss_rate.
	controlGainDB = 10
	// The ranges of the air's parameters.
	weakestLinkDB, mostHeadroomDB, mostDopplerHz = -200, 60, 10000
)

// checkChannels refuses the channels that the air cannot be, and warns of those that it is only in part.
func (n *network) checkChannels() {
	for _, name := range n.names {
		switch n.blocks[name].(type) {
		case *ofdm.Tx, *ofdm.Rx, *sdr.Source, *sdr.Sink:
			n.refuse(name, "each station gets its own modem and radio on the air; remove this one, or write a testbed around it")
		case *traffic.Source, *traffic.Sink:
			n.refuse(name, "an experiment has a random_source and an error_meter here; put traffic in their place with testbed --send and --receive")
		}
		c, ok := n.blocks[name].(*channel.Fading)
		if !ok {
			continue
		}
		for _, path := range n.feeds(name, "path") {
			if !is[*channel.DiscPlacement](n, path.Block) {
				n.refuse(name, "%s -> %s.path gives gains that the air cannot draw; use a disc_placement, or give the path loss as gain_db", path, name)
			}
		}
		switch {
		case c.Antennas > burst.MaxAntennas:
			n.refuse(name, "it has %d antennas, but the modem takes at most %d; use fewer", c.Antennas, burst.MaxAntennas)
		case c.Doppler > 0 && (c.Law == "rician" || c.Correlation != 0):
			n.refuse(name, "the air has Doppler shifts only for uncorrelated Rayleigh fading; set doppler to 0")
		case c.Doppler > 0:
			n.warn(name, "on the air its fading moves within a burst, but is drawn afresh for the next")
		case c.Law != "awgn" && c.Profile != "flat":
			n.warn(name, "on the air its profile lies over the modem's subcarriers, and not over those that it gives")
		case c.Law != "awgn" && c.Hold > 0:
			n.warn(name, "on the air its fading lasts for a burst, not for %d symbols; that leaves an uncoded BER as it is, but no other rate", c.Hold)
		}
		if c.EstimationError > 0 {
			n.warn(name, "on the air the modem makes its own estimates, so estimation_error is not used")
		}
	}
}

// linkSNR returns the mean SNR of a reception's sender i, in dB. For a station in a disc it is that at the radius.
func (n *network) linkSNR(r *reception, i int) float64 {
	snr := r.channel.SNRdB + r.channel.GainDB[min(i, len(r.channel.GainDB)-1)]
	if disc, _ := n.placement(r, i); disc != nil {
		snr -= 10 * disc.Exponent * math.Log10(disc.Radius)
	}
	return snr
}

// placement returns the block that gives sender i its path gain, and that block's output. It may be nil.
func (n *network) placement(r *reception, i int) (*channel.DiscPlacement, graph.Endpoint) {
	paths := n.feeds(r.name, "path")
	if len(paths) == 0 {
		return nil, graph.Endpoint{}
	}
	return n.blocks[paths[i].Block].(*channel.DiscPlacement), paths[i]
}

func (n *network) movesStations() bool {
	return slices.ContainsFunc(n.names, func(name string) bool { return is[*channel.DiscPlacement](n, name) })
}

// airSNR returns the SNR of the strongest link. The air has one noise level, so all others become its losses.
func (n *network) airSNR() float64 {
	strongest := math.Inf(-1)
	for _, r := range n.receptions {
		for i := 0; r.channel != nil && i < len(r.from); i++ {
			strongest = max(strongest, n.linkSNR(r, i))
		}
	}
	return strongest
}

// headroomDB grows in steps of 10 dB where the noise would clip, so that a dashboard can vary the SNR between them.
func (n *network) headroomDB() float64 {
	headroom := fadingHeadroomDB + 10*max(0, math.Ceil(-n.airSNR()/10)-1)
	if n.movesStations() {
		headroom += nearHeadroomDB
	}
	return min(headroom, mostHeadroomDB)
}

// scaleDB brings what a station hears back to its channel's gains and noise.
func (n *network) scaleDB(r *reception) float64 {
	return rounded(n.headroomDB() + n.airSNR() - r.channel.SNRdB)
}

// rounded keeps a level or a share readable in a file.
func rounded(x float64) float64 { return math.Round(x*1e4) / 1e4 }

// spread returns numbers from 0 to 1 of which no two lie close together: multiples of the golden ratio.
func spread(i int) float64 {
	_, fraction := math.Modf(float64(i+1) * math.Phi)
	return fraction
}

func (n *network) files() map[string]string {
	files := map[string]string{}
	var nodes object
	for i, s := range n.stations {
		w := n.newWriter(s)
		files[s.name+".json"] = spell(w.flowgraph())
		hardware := object{{"clock_ppm", rounded(n.ClockPPM * (2*spread(i) - 1))}, {"linewidth_hz", n.LinewidthHz}}
		nodes = append(nodes, member{s.name, append(object{{"flowgraph", s.name + ".json"}, {"air", hardware}}, w.roles()...)})
	}
	schedule := &air.Schedule{Leader: n.leader.name, SlotLength: n.slotLength, Origin: n.origin(), TrialSlots: n.trialSlots()}
	settings := object{{"snr_db", rounded(n.airSNR())}, {"headroom_db", n.headroomDB()}}
	if n.movesStations() {
		settings = append(settings, member{"converter_bits", wideConverterBits})
	}
	files[TestbedFile] = spell(object{
		{"version", 1},
		{"description", n.name + " on the air."},
		{"nodes", tall{nodes}},
		{"modem", changedParams(graph.SettingsOf(&n.format), &n.format)},
		{"air", settings},
		{"schedule", changedParams(graph.SettingsOf(schedule), schedule)},
		{"links", tall{n.links()}},
	})
	return files
}

// roles tells the testbed what the station's meters are called, and where a file enters and leaves.
func (w *writer) roles() (keys object) {
	var meters object
	for _, name := range w.station.blocks {
		if w.isMeter(name) {
			meters = append(meters, member{w.local[name], name})
		}
	}
	if meters != nil {
		keys = append(keys, member{"meters", meters})
	}
	if w.stationOf[w.primary] == w.station {
		keys = append(keys, member{"send", w.local[w.primary]})
	}
	if w.stationOf[w.mainMeter] == w.station {
		keys = append(keys, member{"receive", w.local[w.mainMeter]})
	}
	return keys
}

func (n *network) links() (links object) {
	for _, sender := range n.stations {
		for _, receiver := range n.stations {
			if n.reaches(sender, receiver) {
				delay := math.Round(n.DelayNs * spread(len(links)))
				links = append(links, member{sender.name + " -> " + receiver.name, n.link(sender, receiver, delay)})
			}
		}
	}
	return links
}

// link takes its law from the first channel between two stations. Each turn says how it differs.
func (n *network) link(sender, receiver *station, delayNs float64) object {
	link := *withDefaults(&air.Link{})
	link.GainDB, link.DelayNs = controlGainDB, delayNs
	var first *reception
	var names []string
	for _, r := range receiver.receptions {
		i := slices.IndexFunc(r.from, func(from graph.Endpoint) bool { return n.senderOf(from) == sender })
		if i < 0 {
			continue
		}
		names = append(names, r.name)
		link.Turns = append(link.Turns, n.turn(r, i))
		switch {
		case r.channel == nil:
		case first == nil:
			first = r
			link.GainDB = link.Turns[len(link.Turns)-1].GainDB
			link.Profile, link.DopplerHz = r.channel.Profile, n.dopplerHz(r)
			if r.channel.Law != "awgn" {
				link.Fading = "rayleigh"
			}
		case r.channel.Profile != first.channel.Profile || r.channel.Doppler != first.channel.Doppler:
			n.refuse(r.name, "it joins the same two stations as %s, but has another profile or doppler; make them equal", first.name)
		}
	}
	var turns object
	for i := range link.Turns {
		turn := &link.Turns[i]
		turn.GainDB = rounded(turn.GainDB - link.GainDB)
		if turn.Fading == link.Fading {
			turn.Fading = "link"
		}
		name := names[i]
		if slices.Index(names, name) < i {
			name = fmt.Sprint(name, " ", i+1)
		}
		turns = append(turns, member{name, changedParams(graph.SettingsOf(turn), turn)})
	}
	return append(changedParams(graph.SettingsOf(&link), &link), member{"turns", turns})
}

// turn returns the law of a reception's sender i, with its whole gain.
func (n *network) turn(r *reception, i int) air.Turn {
	turn := *withDefaults(&air.Turn{})
	turn.Start, turn.GainDB, turn.Fading = n.start(r.phase), controlGainDB, "awgn"
	c := r.channel
	if c == nil {
		return turn
	}
	turn.GainDB = rounded(max(n.linkSNR(r, i)-n.airSNR(), weakestLinkDB))
	turn.NakagamiM = cmp.Or(c.NakagamiM, 1)
	turn.KFactorDB, turn.ShadowingDB, turn.Correlation = c.KFactorDB, c.ShadowingDB, c.Correlation
	turn.Fading = c.Law
	if c.Law == "nakagami" {
		turn.Fading = "rayleigh"
	}
	if len(c.Links) > 0 {
		turn.Draw = c.Links[i]
	}
	if disc, output := n.placement(r, i); disc != nil {
		turn.Place, turn.Exponent = output.Block, disc.Exponent
		if output.Port == "from_source" {
			turn.PlaceEnd = "rim"
		}
	}
	return turn
}

// dopplerHz turns the fading as far within a burst's data as it turns within the simulation's packet.
func (n *network) dopplerHz(r *reception) float64 {
	symbols := n.symbols(r.phase)
	dataSamples := n.format.BurstSamples(symbols) - n.format.BurstSamples(0)
	hz := rounded(r.channel.Doppler * float64(symbols) / float64(dataSamples) * n.format.RateHz)
	if hz > mostDopplerHz {
		n.refuse(r.name, "its doppler would be %.0f Hz on the air, which has at most %d; lower it", hz, mostDopplerHz)
	}
	return hz
}
