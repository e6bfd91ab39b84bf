package fading

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// rays is how many sinusoids make a tap that moves. It is a power of two.
const rays = 16

// renewal is after how many steps the rays are computed afresh. Each step multiplies by a phasor in float32, so
// rounding errors stay under about renewal·2⁻²⁴ = 6e-5.
const renewal = 1024

// Process draws n independent sets of Rayleigh taps.
//
// With Doppler, a tap is Clarke's sum of rays, one from a random angle in each of equal sectors, with Gaussian
// amplitudes. So it is exactly Rayleigh at each instant, and over draws its autocorrelation is exactly J0.
type Process struct {
	profile Profile
	// doppler is the largest shift, in cycles per unit of time.
	doppler float64

	gaussian random.Gaussian
	random   *rand.Rand
	taps     []complex64

	// These have a plane for each ray. now holds the rays at time next, and turn takes them one step on.
	amplitudes, now, turn, sum []complex64
	shifts                     []float64
	next, step                 int64
	age                        int
}

// Start sets the law and the random stream.
func (p *Process) Start(profile Profile, doppler float64, from *rand.Rand) {
	p.profile, p.doppler, p.random = profile, doppler, from
	p.gaussian.Seed(from)
}

// Draw begins new, independent channels at time 0.
func (p *Process) Draw(n int) {
	size := len(rows.Resize(&p.taps, len(p.profile)*n))
	if p.doppler == 0 {
		p.fill(p.taps, 1)
		return
	}
	rows.Resize(&p.amplitudes, rays*size)
	rows.Resize(&p.shifts, rays*size)
	for ray := range rays {
		p.fill(rows.Plane(p.amplitudes, ray, size), 1.0/rays)
		for i := range size {
			p.shifts[ray*size+i] = p.doppler * math.Cos(math.Pi*(float64(ray)+p.random.Float64())/rays)
		}
	}
	p.age, p.step = renewal, 0
}

func (p *Process) fill(taps []complex64, share float64) {
	for i, tap := range p.profile {
		p.gaussian.Fill(rows.Plane(taps, i, len(taps)/len(p.profile)), float32(math.Sqrt(share*tap.Power)))
	}
}

// At returns a plane for each tap, valid until the next call. It is quickest if that call is for time + step.
func (p *Process) At(time, step int64) []complex64 {
	if p.doppler == 0 {
		return p.taps
	}
	if step != p.step {
		p.step = step
		p.phasors(&p.turn, step)
	}
	if time != p.next || p.age >= renewal {
		kernel.Product(p.phasors(&p.now, time), p.now, p.amplitudes)
		p.age = 0
	}
	sum := rows.Resize(&p.sum, len(p.now))
	copy(sum, p.now)
	for half := len(sum) / 2; half >= len(p.taps); half /= 2 {
		kernel.AddScaled(sum[:half], sum[half:], 1)
	}
	kernel.Product(p.now, p.now, p.turn)
	p.next, p.age = time+step, p.age+1
	return sum[:len(p.taps)]
}

func (p *Process) phasors(dst *[]complex64, time int64) []complex64 {
	rows.Resize(dst, len(p.shifts))
	if time == 0 {
		rows.Fill(*dst, 1)
		return *dst
	}
	for i, shift := range p.shifts {
		(*dst)[i] = complex64(cmplx.Rect(1, 2*math.Pi*shift*float64(time)))
	}
	return *dst
}
