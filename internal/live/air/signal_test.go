package air

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"testing"

	"github.com/coopwave/coopwave/dsp/fading"
)

func pair(from, to Node, link Link) Config {
	from.Name, to.Name, link.From, link.To = "a", "b", "a", "b"
	return Config{Settings: clean, Nodes: []Node{from, to}, Links: []Link{link}, Seed: 1}
}

// Two tones settle the delay and the clock as well as the carrier, whose phase is left free.
func TestSignalFollowsDelayClocksAndCarriers(t *testing.T) {
	const length, start, delay, low, high = 40000, 1000, 3.37, -0.21, 0.13
	for _, ppm := range [][2]float64{{0, 0}, {2.5, -2.5}, {-25, 25}} {
		link := plainLink("", "")
		link.DelayNs, link.GainDB = delay*1000, -6
		sent := tone(length, low)
		for i, x := range tone(length, high) {
			sent[i] += x
		}
		heard := hear(t, pair(Node{ClockPPM: ppm[0], PowerDB: 2}, Node{ClockPPM: ppm[1]}, link), []burst{{start, sent}})
		var match complex128
		var wanted, got float64
		for j := start + 50; j < start+length-50; j++ {
			airTime := float64(j) / (1 + ppm[1]*1e-6)
			position := (airTime-delay)*(1+ppm[0]*1e-6) - start
			want := (cmplx.Rect(0.1, 2*math.Pi*low*position) + cmplx.Rect(0.1, 2*math.Pi*high*position)) *
				cmplx.Rect(1, 2*math.Pi*2400*(ppm[0]-ppm[1])*airTime/rate)
			match += complex128(heard[j]) * cmplx.Conj(want)
			wanted, got = wanted+real(want*cmplx.Conj(want)), got+power(heard[j:j+1])
		}
		wantNear(t, "the gain in dB", 10*math.Log10(got/wanted), -4, 0.01)
		if misfit := 10 * math.Log10(1-real(match*cmplx.Conj(match))/wanted/got); !(misfit < -50) {
			t.Errorf("at %v ppm, the signal is off by %.1f dB", ppm, misfit)
		}
		wantNear(t, "the power around the burst", power(heard[:start-20])+power(heard[start+length+40:]), 0, 0)
	}
}

func TestFixedEchoesHaveTheirResponse(t *testing.T) {
	link := plainLink("", "")
	link.Profile = "etu"
	for _, frequency := range []float64{-0.3, 0, 0.2} {
		var want complex128
		for i, gain := range fixedGains(fading.Profiles["etu"], 1) {
			want += complex128(gain) * cmplx.Rect(1, -2*math.Pi*frequency*rate*fading.Profiles["etu"][i].Delay)
		}
		heard := hear(t, pair(Node{}, Node{}, link), []burst{{0, tone(1000, frequency)}})
		wantNear(t, "the gain", math.Sqrt(power(heard[100:900]))/0.1, cmplx.Abs(want), 0.005)
	}
}

func TestSignalsAddUp(t *testing.T) {
	config := Config{Settings: clean, Nodes: []Node{{Name: "a"}, {Name: "b"}, {Name: "c"}}, Links: []Link{plainLink("a", "c"), plainLink("b", "c")}}
	first, second, nothing := []burst{{100, tone(500, 0.1)}}, []burst{{300, tone(500, -0.2)}}, []burst{{100, []complex64{0}}}
	both, a, b := hear(t, config, first, second), hear(t, config, first, nothing), hear(t, config, nothing, second)
	for i := range 1000 {
		both[i] -= a[i] + b[i]
	}
	wantNear(t, "what is left", power(both[:1000]), 0, 1e-11)
	wantNear(t, "the power of the second", power(b[320:780]), 0.01, 1e-5)
}

func TestNoiseGivesTheSNROnASubcarrier(t *testing.T) {
	config := pair(Node{}, Node{}, plainLink("", ""))
	config.SNRDB, config.Occupancy = 10, 0.5
	heard := hear(t, config, []burst{{100000, []complex64{0}}})
	wantNear(t, "the noise in dB", 10*math.Log10(power(heard)), -12-10+3.01, 0.05)
}

func TestConvertersClipAndRound(t *testing.T) {
	config := pair(Node{}, Node{}, plainLink("", ""))
	config.ConverterBits, config.Links[0].GainDB = 3, 20
	sent := append(tone(200, 0.01), complex(float32(math.NaN()), 0))
	for i := range sent {
		sent[i] *= 5
	}
	var levels []float32
	for _, x := range hear(t, config, []burst{{0, sent}}) {
		levels = append(levels, real(x), imag(x))
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	if levels[0] != -1 || levels[len(levels)-1] != 0.75 || slices.ContainsFunc(levels, func(x float32) bool { return x*4 != float32(int(x*4)) }) {
		t.Errorf("got the levels %v", levels)
	}
}

func TestPhaseNoiseHasItsLinewidth(t *testing.T) {
	const lag, count = 4 * segment, 1000
	heard := hear(t, pair(Node{LinewidthHz: 3}, Node{LinewidthHz: 7}, plainLink("", "")), []burst{{0, tone(lag*(count+2), 0)}})
	variance := 0.0
	for i := 1; i <= count; i++ {
		variance += math.Pow(cmplx.Phase(complex128(heard[(i+1)*lag]/heard[i*lag])), 2) / count
	}
	// Three standard deviations of the estimate are 13%, and the straight pieces between knots lose about 5%.
	wantNear(t, "the variance over its law", variance/(2*math.Pi*10*lag/rate), 0.97, 0.15)
}

// fadingGains returns the gain in the middle of each of many short bursts.
func fadingGains(t *testing.T, link Link, count int) (gains []complex128) {
	const period = 200
	var bursts []burst
	for i := range count {
		bursts = append(bursts, burst{int64(i * period), tone(64, 0)})
	}
	link.Fading = "rayleigh"
	heard := hear(t, pair(Node{}, Node{}, link), bursts)
	for i := range count {
		gains = append(gains, complex128(heard[i*period+32])/0.1)
	}
	return gains
}

func TestFadingIsRayleighAndRedrawn(t *testing.T) {
	const count = 8000
	gains := fadingGains(t, Link{Profile: "etu", RedrawBursts: 2}, count)
	var mean, deep float64
	var next complex128
	for i := 0; i < count-2; i += 2 {
		wantNear(t, "the change within a draw", cmplx.Abs(gains[i]-gains[i+1]), 0, 1e-3)
		p := real(gains[i] * cmplx.Conj(gains[i]))
		mean, next = mean+p*2/count, next+gains[i]*cmplx.Conj(gains[i+2])*2/count
		if p < 0.1 {
			deep += 2.0 / count
		}
	}
	wantNear(t, "the mean power", mean, 1, 0.05)
	wantNear(t, "the share of fades below -10 dB", deep, -math.Expm1(-0.1), 0.015)
	wantNear(t, "the correlation between draws", cmplx.Abs(next), 0, 0.05)
}

func TestDopplerGoesOnBetweenBursts(t *testing.T) {
	const count, held, dopplerHz = 8000, 4, 400
	gains := fadingGains(t, Link{Profile: "flat", DopplerHz: dopplerHz, RedrawBursts: held}, count)
	var correlation complex128
	for i := 0; i < count; i += held {
		correlation += gains[i] * cmplx.Conj(gains[i+3]) * held / count
	}
	wantNear(t, "the correlation", real(correlation), math.J0(2*math.Pi*dopplerHz*600/rate), 0.06)
}

func TestEachPairOfAntennasHasItsOwnFading(t *testing.T) {
	config := pair(Node{}, Node{}, Link{Fading: "rayleigh", Profile: "flat"})
	_, endpoint := offer(t, config)
	tx, rx := open(t, endpoint, "a", Header{Kind: Speak, Antennas: 2}), open(t, endpoint, "b", Header{Kind: Listen, Antennas: 2})
	var sender sync.WaitGroup
	sender.Go(func() {
		defer tx.Close()
		tx.send(burst{0, slices.Concat(tone(100, 0), make([]complex64, 200), tone(100, 0))})
	})
	heard := rx.read(200).Samples
	sender.Wait()
	gains := []complex64{heard[50], heard[150], heard[250], heard[350]}
	for i, gain := range gains {
		if gain == 0 || slices.Index(gains, gain) != i {
			t.Errorf("the gains are %v", gains)
		}
	}
}
