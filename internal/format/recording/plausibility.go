package recording

import (
	"fmt"
	"math"
)

const (
	// checkedSamples is how many at the start are looked at. A wrong format shows at once, and the rest stays quick.
	checkedSamples = 1 << 16
	// largestSample is the range of a 32-bit converter, whose values some programs store as floats without scaling.
	largestSample = 1 << 32
	// smallestSample is the least normal float32. Small integers that are read as floats lie under it.
	smallestSample = 0x1p-126
	// fewestValues are needed to judge how values are spread.
	fewestValues = 256
)

// plausibility looks for signs that a file's bytes are not the datatype that they are read as.
type plausibility struct {
	samples, values int
	tiny, extreme   int
	// levels marks the 8-bit values that have occurred.
	levels   [256]bool
	distinct int
	done     bool
}

// check returns a warning, at most once.
func (p *plausibility) check(info *Info, samples []complex64) (warning string) {
	if p.done {
		return ""
	}
	warning = p.judge(info, samples[:min(len(samples), checkedSamples-p.samples)])
	p.done = warning != "" || p.samples == checkedSamples
	return warning
}

func (p *plausibility) judge(info *Info, samples []complex64) (warning string) {
	const cure = "; it may have a header, or another format or byte order"
	d := info.Datatype
	floats, step := d.components(samples)
	for i := 0; i < len(floats); i += step {
		size := math.Abs(float64(floats[i]))
		// Written so that NaN fails too.
		if !(size <= largestSample) {
			return fmt.Sprintf("sample %d has the value %g, which is absurd as %v%s", (p.samples+i/2)/info.Channels, floats[i], d, cure)
		}
		p.count(floats[i], d)
	}
	p.samples += len(samples)
	// Symbols of full size are all extreme too, but have few levels.
	const mostSymbolLevels = 4
	isRaw := rawDatatypes[info.Format] != ""
	switch {
	case p.values < fewestValues:
	case p.tiny > p.values/4:
		return fmt.Sprintf("many values are under 1e-38, which is absurd as %v%s", d, cure)
	case isRaw && p.extreme > p.values*95/100 && p.distinct > mostSymbolLevels:
		return fmt.Sprintf("nearly all values are close to full scale as %v; cs8 and cu8 look so if one is read as the other", d)
	}
	return ""
}

func (p *plausibility) count(x float32, d Datatype) {
	const nearFullScale = 0.75
	p.values++
	size := math.Abs(float64(x))
	if size > 0 && size < smallestSample {
		p.tiny++
	}
	if d.width != 1 || size < nearFullScale {
		return
	}
	p.extreme++
	if level := &p.levels[int(x*128)+128]; !*level {
		*level = true
		p.distinct++
	}
}
