package receive_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/coopwave/coopwave/blocks/channel"
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// network is a random graph of sources, channels and amplifiers. The receiver wants source 0.
type network struct {
	graph.Graph
	sources []*source.Random
	hops    []hop
	// heard are the hops that the receiver is given.
	heard         []int
	known, summed []int

	symbols []*keeper[*stream.Samples]
	llrs    keeper[*stream.Soft]
	bits    keeper[*stream.Bits]
}

// hop is a channel and the amplifier behind it. Its senders are the sources from 0, and then the earlier amplifiers.
type hop struct {
	senders   []int
	channel   *channel.Fading
	amplifier *relay.Relay
	observed  *keeper[*stream.Observation]
}

// keeper copies the last frame of a stream.
type keeper[F graph.Frame] struct {
	In   graph.In[F] `port:"in"`
	last F
}

func (k *keeper[F]) Work() error {
	k.last.CopyFrom(k.In.Frame())
	return nil
}

func (n *network) senderName(sender int) string {
	if sender < len(n.sources) {
		return fmt.Sprint("map", sender)
	}
	return fmt.Sprint("amplifier", sender-len(n.sources))
}

func newNetwork(random *rand.Rand, packets source.Packets, frames int) *network {
	n := &network{}
	for i := range 1 + random.IntN(3) {
		data := &source.Random{Packets: packets, Bits: int64(frames * packets.Lanes * packets.PacketBits)}
		n.sources, n.symbols = append(n.sources, data), append(n.symbols, &keeper[*stream.Samples]{last: &stream.Samples{}})
		n.Add(fmt.Sprint("data", i), data)
		n.Add(fmt.Sprint("map", i), graph.Make[modem.Modulator]())
		n.Add(fmt.Sprint("symbols", i), n.symbols[i])
		n.Connect(fmt.Sprint("data", i), fmt.Sprint("map", i), fmt.Sprint("symbols", i))
	}
	for range 2 + random.IntN(5) {
		n.addHop(random)
	}
	n.addReceivers(random)
	return n
}

func (n *network) addHop(random *rand.Rand) {
	i := len(n.hops)
	h := hop{channel: graph.Make[channel.Fading](), amplifier: graph.Make[relay.Relay](), observed: &keeper[*stream.Observation]{last: &stream.Observation{}}}
	h.senders = random.Perm(len(n.sources) + i)
	h.senders = h.senders[:1+random.IntN(min(3, len(h.senders)))]
	if i == 0 && !slices.Contains(h.senders, 0) {
		h.senders[0] = 0
	}
	h.channel.SNRdB, h.channel.Antennas, h.channel.Hold, h.channel.GainDB = 25*random.Float64(), 1+random.IntN(2), random.IntN(4), nil
	if random.IntN(3) == 0 {
		h.channel.Law = []string{"awgn", "rician"}[random.IntN(2)]
	}
	h.amplifier.Protocol, h.amplifier.Amplifier = "af", []string{"variable", "fixed"}[random.IntN(2)]
	name := fmt.Sprint("hop", i)
	n.Add(name, h.channel)
	n.Add(fmt.Sprint("amplifier", i), h.amplifier)
	n.Add(fmt.Sprint("observed", i), h.observed)
	for _, sender := range h.senders {
		h.channel.GainDB = append(h.channel.GainDB, 20*random.Float64()-10)
		n.Connect(n.senderName(sender), name)
	}
	n.Connect(name, fmt.Sprint("amplifier", i))
	n.Connect(name, fmt.Sprint("observed", i))
	n.hops = append(n.hops, h)
}

func (n *network) addReceivers(random *rand.Rand) {
	soft, hard := graph.Make[modem.SoftDemodulator](), graph.Make[modem.Demodulator]()
	n.llrs.last, n.bits.last = &stream.Soft{}, &stream.Bits{}
	n.Add("soft", soft)
	n.Add("hard", hard)
	n.Add("llrs", &n.llrs)
	n.Add("bits", &n.bits)
	n.Connect("soft", "llrs")
	n.Connect("hard", "bits")
	for _, i := range random.Perm(len(n.hops)) {
		if i == 0 || random.IntN(2) == 0 {
			n.heard = append(n.heard, i)
			n.Connect(fmt.Sprint("hop", i), "soft")
			n.Connect(fmt.Sprint("hop", i), "hard")
		}
	}
	soft.Signal, hard.Signal = "data0", "data0"
	for i := 1; i < len(n.sources); i++ {
		switch random.IntN(3) {
		case 0:
			n.known = append(n.known, i)
			n.Connect(fmt.Sprint("map", i), "soft.known")
			n.Connect(fmt.Sprint("map", i), "hard.known")
		case 1:
			n.summed = append(n.summed, i)
			soft.SumOver = append(soft.SumOver, fmt.Sprint("data", i))
		}
	}
	hard.SumOver = soft.SumOver
}

// row is what one antenna hears or sends, as weights on the sources and then on the noise of every antenna.
type row [3 + 2*6]complex128

func (r row) power() (sum float64) {
	for _, x := range r {
		sum += real(x * cmplx.Conj(x))
	}
	return sum
}

// matrix returns the rows of each hop's antennas for one symbol. It reads only the true gains of the channels, and for a
// fixed amplifier the one number that it multiplies by.
func (n *network) matrix(position, lane int, fixedGains []float64) (heard [][]row) {
	var sent [][]row
	for i := range n.sources {
		sent = append(sent, make([]row, 1))
		sent[i][0][i] = 1
	}
	for i, h := range n.hops {
		in := h.observed.last
		rows := make([]row, in.Antennas)
		for r := range rows {
			rows[r][3+2*i+r] = complex(math.Pow(10, -h.channel.SNRdB/20), 0)
			for s, sender := range h.senders {
				for t, from := range sent[sender] {
					gain := complex128(in.Senders[s].Gain.At(r*len(sent[sender])+t, position, lane))
					for k := range from {
						rows[r][k] += gain * from[k]
					}
				}
			}
		}
		heard = append(heard, slices.Clone(rows))
		for r := range rows {
			gain := 1 / math.Sqrt(rows[r].power())
			if h.amplifier.Amplifier == "fixed" {
				gain = fixedGains[i]
			}
			for k := range rows[r] {
				rows[r][k] *= complex(gain, 0)
			}
		}
		sent = append(sent, rows)
	}
	return heard
}

// logLikelihoods returns ln p(y | label) for QPSK, and the SNR with every other unknown signal as noise.
func (n *network) logLikelihoods(position, lane int, fixedGains []float64) (metrics [4]float64, snr float64) {
	var rows []row
	var y []complex128
	heard := n.matrix(position, lane, fixedGains)
	for _, i := range n.heard {
		for r, own := range heard[i] {
			in := n.hops[i].observed.last
			sample := complex128(in.Items[in.Index(r, position, lane)])
			for _, k := range n.known {
				sample -= own[k] * complex128(n.symbols[k].last.Items[position*in.Lanes+lane])
			}
			rows, y = append(rows, own), append(y, sample)
		}
	}
	points, _ := graph.Make[modem.Modulator]().Constellation()
	distance := mahalanobis(rows, slices.Concat([]int{0}, n.known, n.summed))
	for label := range metrics {
		var terms []float64
		for others := range 1 << (2 * len(n.summed)) {
			miss := slices.Clone(y)
			for r := range miss {
				miss[r] -= rows[r][0] * points[label]
				for j, k := range n.summed {
					miss[r] -= rows[r][k] * points[others>>(2*j)&3]
				}
			}
			terms = append(terms, -distance(miss))
		}
		metrics[label] = floats.LogSumExp(terms)
	}
	var h []complex128
	for _, own := range rows {
		h = append(h, own[0])
	}
	return metrics, mahalanobis(rows, append([]int{0}, n.known...))(h)
}

// mahalanobis returns eᴴ·K⁻¹·e as a function of e, where K is the covariance of all columns but some. It works on the
// real form of the matrices.
func mahalanobis(rows []row, leaveOut []int) func([]complex128) float64 {
	size := len(rows)
	a := mat.NewDense(2*size, 2*len(row{}), nil)
	for r, own := range rows {
		for k, x := range own {
			if !slices.Contains(leaveOut, k) {
				a.Set(2*r, 2*k, real(x))
				a.Set(2*r, 2*k+1, -imag(x))
				a.Set(2*r+1, 2*k, imag(x))
				a.Set(2*r+1, 2*k+1, real(x))
			}
		}
	}
	var covariance, inverse mat.Dense
	covariance.Mul(a, a.T())
	if err := inverse.Inverse(&covariance); err != nil {
		panic(err)
	}
	return func(e []complex128) float64 {
		v := mat.NewVecDense(2*size, nil)
		for r, x := range e {
			v.SetVec(2*r, real(x))
			v.SetVec(2*r+1, imag(x))
		}
		return mat.Inner(v, &inverse, v)
	}
}

func networks() uint64 {
	if testing.Short() {
		return 12
	}
	return 150
}

func TestReceiverMatchesTheWholeNetworksMatrix(t *testing.T) {
	const lanes, symbols = 9, 6
	for seed := range networks() {
		n := newNetwork(rand.New(rand.NewPCG(seed, 1)), source.Packets{PacketBits: 2 * symbols, Lanes: lanes, PerTrial: 1}, 1)
		var amplified []*keeper[*stream.Samples]
		for i := range n.hops {
			amplified = append(amplified, &keeper[*stream.Samples]{last: &stream.Samples{}})
			n.Add(fmt.Sprint("amplified", i), amplified[i])
			n.Connect(fmt.Sprint("amplifier", i), fmt.Sprint("amplified", i))
		}
		if err := n.Run(t.Context(), graph.RunOptions{Seed: seed, Serial: true}); err != nil {
			t.Fatalf("network %d: %v", seed, err)
		}
		var fixedGains []float64
		for i, h := range n.hops {
			fixedGains = append(fixedGains, float64(real(amplified[i].last.Items[0]/h.observed.last.Items[0])))
		}
		for lane := range lanes {
			meanSNR := 0.0
			for position := range symbols {
				m, snr := n.logLikelihoods(position, lane, fixedGains)
				meanSNR += snr / symbols
				// float32 holds the metrics, whose size is that of their spread.
				tolerance := 1e-3 + 1e-4*(floats.Max(m[:])-floats.Min(m[:]))
				want := [2]float64{
					floats.LogSumExp([]float64{m[0], m[1]}) - floats.LogSumExp([]float64{m[2], m[3]}),
					floats.LogSumExp([]float64{m[0], m[2]}) - floats.LogSumExp([]float64{m[1], m[3]}),
				}
				label := 0
				for bit := range want {
					at := (2*position+bit)*lanes + lane
					label = 2*label + int(n.bits.last.Items[at])
					// Beyond ±69 the demapper takes the largest term of a sum.
					if got := float64(n.llrs.last.Items[at]); !(math.Abs(got-want[bit]) <= tolerance) && !(math.Abs(want[bit]) > 60 && math.Abs(got-want[bit]) <= math.Ln2+tolerance) {
						t.Fatalf("network %d, lane %d, symbol %d: the LLR is %v, want %v", seed, lane, position, got, want[bit])
					}
				}
				if !(m[label] >= floats.Max(m[:])-tolerance) {
					t.Fatalf("network %d, lane %d, symbol %d: decided %d of %v", seed, lane, position, label, m)
				}
			}
			if got := float64(n.bits.last.SNR[lane]); !(math.Abs(got-meanSNR) <= 1e-4*meanSNR) {
				t.Fatalf("network %d, lane %d: the SNR is %v, want %v", seed, lane, got, meanSNR)
			}
		}
	}
}

// powerMeter takes the mean power of each frame.
type powerMeter struct {
	In     graph.In[*stream.Samples] `port:"in"`
	powers []float64
}

func (p *powerMeter) Work() error {
	in, sum := p.In.Frame(), 0.0
	for _, x := range in.Items {
		sum += float64(real(x)*real(x) + imag(x)*imag(x))
	}
	p.powers = append(p.powers, sum/float64(in.Size()))
	return nil
}

func TestEverySenderHasUnitPower(t *testing.T) {
	const frames = 40
	for seed := range networks() / 3 {
		n := newNetwork(rand.New(rand.NewPCG(seed, 2)), source.Packets{PacketBits: 2, Lanes: 1024, PerTrial: 1}, frames)
		meters := make([]powerMeter, len(n.hops))
		for i := range meters {
			n.Add(fmt.Sprint("power", i), &meters[i])
			n.Connect(fmt.Sprint("amplifier", i), fmt.Sprint("power", i))
		}
		if err := n.Run(t.Context(), graph.RunOptions{Seed: seed, Serial: true}); err != nil {
			t.Fatalf("network %d: %v", seed, err)
		}
		for i := range meters {
			mean, deviation := stat.MeanStdDev(meters[i].powers, nil)
			if sigma := deviation / math.Sqrt(frames); !(math.Abs(mean-1) <= 5*sigma && sigma < 0.03) {
				t.Errorf("network %d: the %s amplifier %d sends %.4f ± %.4f", seed, n.hops[i].amplifier.Amplifier, i, mean, sigma)
			}
		}
		for _, h := range n.hops {
			for s, sender := range h.senders {
				want := 1.0
				if sender >= len(n.sources) {
					want = stat.Mean(meters[sender-len(n.sources)].powers, nil)
				}
				if got, sent := h.channel.SenderPower(s); !sent || math.Abs(got-want) > 1e-5 {
					t.Errorf("network %d: the channel measures %v from %s, want %v", seed, got, n.senderName(sender), want)
				}
			}
		}
	}
}
