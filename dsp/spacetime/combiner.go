package spacetime

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Layout is how a frame divides into blocks of a code, and the blocks into channel draws.
type Layout struct {
	Lanes, Blocks int
	// Hold is the number of blocks that one draw lasts for.
	Hold int
}

// Draws returns the number of draws in each lane.
func (l Layout) Draws() int { return rows.Groups(l.Blocks, l.Hold) }

// Rule is how a receiver treats coloured noise.
type Rule int

const (
	// ML weights by the true covariance.
	ML Rule = iota
	// Squaring takes K = I, which leaves the plain matched filter.
	Squaring
	// Whitened is ML on the plain matched filter's output, Verde and Scaglione's eq. 3.11. It loses what
	// that filter drops where a block has more slots than symbols.
	Whitened
)

// Combiner reduces any number of diversity branches that carry the same blocks of symbols to the sufficient statistics
// z = Hᴴ·K⁻¹·y and G = Hᴴ·K⁻¹·H. The likeliest block x minimizes xᴴ·G·x - 2·Re(xᴴ·z).
type Combiner struct {
	rule    Rule
	layout  Layout
	symbols int
	// conjugate marks the symbols whose conjugates z stands for.
	conjugate []bool
	// allCoupled says that forwarded noise has coupled all symbols of a block.
	allCoupled bool
	pairs      [][]int
	// matched has a plane for each symbol with an element for each block; gram is G for each draw.
	matched, gram []complex64
	// spread is, for Whitened, the covariance Hᴴ·K·H of the noise in z.
	spread []complex64

	search                      search
	work                        kernel.Workspace
	filter, slot, held, y, gain []complex64
}

// Reset forgets all branches. Those that follow use codes of as many symbols as this one.
func (c *Combiner) Reset(code *Code, layout Layout, rule Rule) {
	c.rule, c.layout = rule, layout
	c.symbols, c.conjugate = code.Symbols, code.conjugateSymbol
	c.allCoupled, c.pairs = false, nil
	rows.Zeros(&c.matched, c.symbols*layout.Blocks*layout.Lanes)
	rows.Zeros(&c.gram, c.symbols*c.symbols*layout.Draws()*layout.Lanes)
	if c.rule == Whitened {
		rows.Zeros(&c.spread, len(c.gram))
	}
}

// Add takes in a branch: its received samples, antenna after antenna, and their model.
func (c *Combiner) Add(received []complex64, m *Model) {
	c.allCoupled = c.allCoupled || !m.code.staysOrthogonal && m.noisySenders > 0 && m.senders > 1
	if m.code.pairs != nil {
		c.pairs = m.code.pairs
	}
	m.arrange(&m.channel, m.columns)
	filter := c.design(m)
	kernel.AddAdjointProduct(c.gram, filter, m.channel, c.symbols, c.symbols, m.size())

	n := len(c.matched) / c.symbols
	slot := rows.Resize(&c.slot, n)
	for t, conjugate := range m.code.conjugateSlot {
		for antenna := range m.antennas {
			rows.Pick(slot, rows.Plane(received, antenna, len(received)/m.antennas), c.layout.Lanes, t, m.code.Slots)
			if conjugate {
				kernel.ScaleConj(slot, slot, 1)
			}
			for symbol := range c.symbols {
				weight := c.perBlock(&c.held, filter, (t*m.antennas+antenna)*c.symbols+symbol)
				kernel.AddProductConj(rows.Plane(c.matched, symbol, n), slot, weight)
			}
		}
	}
}

// design returns the filter F of z = Fᴴ·y: K⁻¹·H for ML, and otherwise the matched filter H.
func (c *Combiner) design(m *Model) []complex64 {
	filter := rows.Resize(&c.filter, len(m.channel))
	switch {
	case c.rule == Whitened:
		clear(filter)
		kernel.AddAdjointProduct(filter, m.noiseCovariance(), m.channel, m.size(), c.symbols, m.size())
		kernel.AddAdjointProduct(c.spread, m.channel, filter, c.symbols, c.symbols, m.size())
	case c.rule == ML && m.coloured:
		kernel.Solve(&c.work, filter, m.covariance, m.channel, m.thermalNoise, m.size(), c.symbols)
		return filter
	case c.rule == ML && m.thermalNoise != 1:
		kernel.Scale(filter, m.channel, complex(1/m.thermalNoise, 0))
		return filter
	}
	return m.channel
}

// whiten treats z = G·x + noise as a branch of its own, and replaces z and G by the statistics of that.
func (c *Combiner) whiten() {
	k, n := c.symbols, len(c.matched)/c.symbols
	filter := rows.Resize(&c.filter, len(c.gram))
	kernel.Solve(&c.work, filter, c.spread, c.gram, 0, k, k)
	clear(c.spread)
	kernel.AddAdjointProduct(c.spread, filter, c.gram, k, k, k)
	c.gram, c.spread = c.spread, c.gram
	matched := rows.Zeros(&c.slot, len(c.matched))
	for entry := range k * k {
		kernel.AddProductConj(rows.Plane(matched, entry%k, n), rows.Plane(c.matched, entry/k, n), c.perBlock(&c.held, filter, entry))
	}
	copy(c.matched, matched)
}

// perBlock returns a plane of values for each draw as one for each block.
func (c *Combiner) perBlock(scratch *[]complex64, planes []complex64, plane int) []complex64 {
	l := c.layout
	values := rows.Plane(planes, plane, l.Draws()*l.Lanes)
	if l.Hold == 1 {
		return values
	}
	rows.Resample(rows.Resize(scratch, l.Blocks*l.Lanes), values, l.Lanes, l.Hold, 0, 1)
	return *scratch
}

// SteadySymbols returns for how many symbols in a row Equalize gives the same gain.
func (c *Combiner) SteadySymbols() int {
	if c.allCoupled {
		return 1
	}
	return c.layout.Hold * c.symbols
}

// Equalize writes, in the order sent, the equivalent channel y = gain·symbol + noise of each symbol, with a real
// gain and noise of variance 1 in the models' unit. It loses nothing if G is diagonal.
func (c *Combiner) Equalize(y, gain []complex64) {
	n := len(c.matched) / c.symbols
	oneY, oneGain := rows.Resize(&c.y, n), rows.Resize(&c.gain, n)
	for symbol, conjugate := range c.conjugate {
		kernel.Normalize(oneY, oneGain, rows.Plane(c.matched, symbol, n), c.perBlock(&c.held, c.gram, symbol*(c.symbols+1)))
		if conjugate {
			kernel.ScaleConj(oneY, oneY, 1)
		}
		rows.Place(y, oneY, c.layout.Lanes, symbol, c.symbols)
		rows.Place(gain, oneGain, c.layout.Lanes, symbol, c.symbols)
	}
}

// MeanPower sets dst, for each lane, to factor times the mean of G's diagonal over the frame. With the inverse of the
// models' unit of noise as the factor, that is the SNR after combining.
func (c *Combiner) MeanPower(dst []float32, factor float32) {
	l := c.layout
	clear(dst)
	for draw := range l.Draws() {
		weight := factor * float32(min(l.Hold, l.Blocks-draw*l.Hold)) / float32(l.Blocks*c.symbols)
		for symbol := range c.symbols {
			for lane, power := range rows.Plane(c.gram, symbol*(c.symbols+1)*l.Draws()+draw, l.Lanes) {
				dst[lane] += weight * real(power)
			}
		}
	}
}
