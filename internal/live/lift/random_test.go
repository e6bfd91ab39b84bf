package lift_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[reverse]("reverse", "A user's own block, which sends a packet backwards.")
}

type reverse struct {
	In  graph.In[*stream.Bits]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
}

func (r *reverse) Work() error {
	in := r.In.Frame()
	out := r.Out.Next(in, in.Shape)
	for position := range in.Length {
		copy(out.Items[position*in.Lanes:][:in.Lanes], in.Items[(in.Length-1-position)*in.Lanes:])
	}
	return nil
}

// generator strings random stages together. Each takes a station's symbols to the symbols of the next.
type generator struct {
	*rand.Rand
	blocks, chains []string
	// delay is how many slots the stages so far have held the data back.
	delay int
}

func (g *generator) add(blockType string, params ...string) string {
	name := fmt.Sprint(blockType, len(g.blocks))
	g.blocks = append(g.blocks, fmt.Sprintf(`%q: {%s}`, name, strings.Join(append(params, `"type": "`+blockType+`"`), ", ")))
	return name
}

// chain connects its links, and returns the last.
func (g *generator) chain(links ...string) string {
	g.chains = append(g.chains, fmt.Sprintf("%q", strings.Join(links, " -> ")))
	return links[len(links)-1]
}

// channel has a strong direct path, so that no fade is deep enough for an error.
func (g *generator) channel(antennas int, senders ...string) string {
	name := g.add("fading_channel", `"fading": "rician", "k_factor_db": 20`,
		fmt.Sprintf(`"snr_db": %d, "gain_db": %d, "antennas": %d`, 40+g.IntN(4), -g.IntN(6), antennas))
	for _, sender := range senders {
		g.chain(sender, name)
	}
	return name
}

func (g *generator) hop(from string) string { return g.channel(1+g.IntN(2), from) }

func (g *generator) relay(from string) string {
	protocol := []string{"af", "sdf", "df"}[g.IntN(3)]
	return g.chain(g.channel(1, from), g.add("relay", `"protocol": "`+protocol+`"`))
}

func (g *generator) decide(observations ...string) string {
	detect := g.add("demodulator")
	for _, observation := range observations {
		g.chain(observation, detect)
	}
	return detect
}

func (g *generator) modulate(bits string) string { return g.chain(bits, g.add("modulator")) }

// stage returns the bits that its last station has decided.
func (g *generator) stage(bits string) string {
	from := g.modulate(bits)
	switch g.IntN(9) {
	case 0: // a relay beside a direct link
		return g.decide(g.hop(from), g.hop(g.relay(from)))
	case 1: // relays in a row
		return g.decide(g.hop(g.relay(g.relay(from))))
	case 2: // two relays at once
		first := g.chain(g.hop(from), g.add("relay"), g.add("stbc_encoder", `"columns": 1`))
		second := g.chain(g.hop(from), g.add("relay"), g.add("stbc_encoder", `"columns": 2`))
		return g.chain(g.channel(1+g.IntN(2), first, second), g.add("stbc_detector"))
	case 3: // two antennas
		return g.chain(g.hop(g.chain(from, g.add("stbc_encoder"))), g.add("stbc_detector"))
	case 4: // a repeat on an ACK, which is all that the next station goes on with
		first, again := g.hop(from), g.add("gate", `"open_on": "ack"`)
		g.chain(g.decide(first), g.add("crc_check"), g.add("feedback"), again+".feedback")
		g.chain(from, again)
		repeat := g.hop(again)
		g.decide(first, repeat)
		return g.decide(repeat)
	case 5: // analog network coding with a second source, at which the stage ends
		other := g.modulate(g.add("random_source", `"packet_bits": 80`))
		sum := g.chain(g.channel(1, from, other), g.add("relay", `"protocol": "af"`))
		detect := g.decide(g.hop(sum))
		g.chain(other, detect+".known")
		return detect
	case 6: // a relay that forwards in a later slot
		slots := 1 + g.IntN(2)
		g.delay += slots
		return g.decide(g.hop(g.chain(g.relay(from), g.add("delay", fmt.Sprint(`"slots": `, slots)))))
	case 7: // a user's own blocks at both ends
		backwards := g.modulate(g.chain(bits, g.add("reverse")))
		return g.chain(g.decide(g.hop(backwards)), g.add("reverse"))
	}
	// The same symbols twice, at different times.
	return g.decide(g.hop(from), g.hop(from))
}

func randomNetwork(seed uint64) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 18))}
	data := g.add("random_source", `"packet_bits": 64`)
	bits := g.chain(data, g.add("crc_append"))
	for range 1 + g.IntN(3) {
		bits = g.stage(bits)
	}
	if g.delay > 0 {
		data = g.chain(data, g.add("delay", fmt.Sprint(`"slots": `, g.delay)))
	}
	meter := g.add("error_meter")
	g.chain(bits, meter+".received")
	g.chain(data, meter+".sent")
	return `"blocks": {` + strings.Join(g.blocks, ",\n") + "},\n" + `"connect": [` + strings.Join(g.chains, ",\n") + "]"
}

func TestRandomNetworksCarryData(t *testing.T) {
	const networks, slots = 60, 16
	for seed := range uint64(networks) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			text := randomNetwork(seed)
			bed := lifted(t, write(t, text), "")
			if err := bed.Measure(t.Context(), seed, 0, slots); err != nil {
				t.Fatal(err)
			}
			// The first slots behind a delay are empty.
			count := bed.Meters()[0].Count
			if late := countOf(bed, "late_bursts"); count.BitErrors > 0 || count.Packets < slots-6 || late > 0 {
				t.Errorf("%d errors in %d packets, and %d late bursts, in\n%s", count.BitErrors, count.Packets, late, text)
			}
		})
	}
}
