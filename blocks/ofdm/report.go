package ofdm

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

// reportWriter resamples a sender's report from values per symbol to one value per subcarrier.
type reportWriter struct {
	*burst.Layout
	burst.Report
	// run is the number of symbols on a subcarrier.
	run int

	mix, drift, weights, symbols []complex64
	levels, ones                 []float32
}

// write completes the header, and sets w.Report to what the soundings are to carry.
func (w *reportWriter) write(header *burst.Header, report *stream.Report) error {
	w.run = w.Run(header.Length)
	w.Mix, w.Levels = w.Mix[:0], w.Levels[:0]
	header.Columns = report.Mix.Planes() / header.Antennas
	if header.Columns > burst.MaxColumns {
		return fmt.Errorf("got a space-time code of %d columns, but the modem takes at most %d", header.Columns, burst.MaxColumns)
	}
	if header.Columns > 0 && !selectColumns(header, &report.Mix) {
		w.soundMix(header, &report.Mix)
	}
	header.SNR = w.addLevels(&report.SNR, 1)
	// The SNR is sent as its inverse, a noise variance like the levels that follow.
	invert(w.Levels)
	header.SymbolNoise = w.addLevels(&report.SymbolNoise, 1)
	header.AntennaNoise = w.addLevels(&report.AntennaNoise, header.Antennas)
	if need := header.Soundings(); need > w.Soundings {
		return fmt.Errorf("this sender's antennas and report need %d soundings, but there are %d; set soundings to %d at every station", need, w.Soundings, need)
	}
	return nil
}

// selectColumns reports whether each antenna sends one column as it is, and notes which in the header.
func selectColumns(header *burst.Header, mix *stream.Track[complex64]) bool {
	for antenna := range header.Antennas {
		used := 0
		for column := range header.Columns {
			if plane := mix.Plane(antenna*header.Columns + column); allEqual(plane, 1) {
				// Map has two bits for each antenna, which hold its column.
				header.Map |= uint8(column) << (2 * antenna)
				used++
			} else if !allEqual(plane, 0) {
				return false
			}
		}
		if used != 1 {
			return false
		}
	}
	return true
}

func allEqual(values []complex64, to complex64) bool {
	return !slices.ContainsFunc(values, func(value complex64) bool { return value != to })
}

// soundMix takes the mix at the middle symbol of each subcarrier, and marks the columns in use in header.Map.
func (w *reportWriter) soundMix(header *burst.Header, mix *stream.Track[complex64]) {
	header.Sounded, header.Map = true, 0
	for plane := range header.Antennas * header.Columns {
		w.Mix = append(w.Mix, mix.Sample(&w.mix, plane, w.run/2, w.run, w.Carriers())...)
		w.ExtendMix(rows.Plane(w.Mix, plane, w.Carriers()), header.Length)
		if !allEqual(mix.Plane(plane), 0) {
			header.Map |= 1 << (plane % header.Columns)
		}
	}
}

func (w *reportWriter) addLevels(track *stream.Track[float32], planes int) (added bool) {
	if track.Empty() {
		return false
	}
	for plane := range planes {
		w.Levels = append(w.Levels, track.Sample(&w.levels, plane, w.run/2, w.run, w.Carriers())...)
	}
	return true
}

// derotated returns an antenna's symbols with the phase drift of their mix removed.
//
// An amplify-and-forward relay's mix is its first-hop channel, whose phase drifts during a packet. The
// soundings carry one value of it per subcarrier, and the pilots track only the second hop. So each symbol
// is rotated by -arg(Σ mix·conj(sounded mix)), with the sum over the columns.
func (w *reportWriter) derotated(in *stream.Samples, antenna int, header *burst.Header) []complex64 {
	mix := &in.Report.Mix
	if !header.Sounded || mix.Rows == 1 || mix.Hold%w.run == 0 {
		return in.Antenna(antenna)
	}
	drift, weights := rows.Zeros(&w.drift, in.Length), rows.Resize(&w.weights, in.Length)
	for column := range header.Columns {
		plane := antenna*header.Columns + column
		if header.Map>>column&1 == 1 {
			rows.Resample(weights, rows.Plane(w.Mix, plane, w.Carriers()), 1, w.run, 0, 1)
			dsp.AddProductConj(drift, mix.Sample(&w.mix, plane, 0, 1, in.Length), weights)
		}
	}
	rows.Fill(rows.Resize(&w.ones, in.Length), 1)
	kernel.Align(weights, drift, drift, w.ones)
	dsp.Product(rows.Resize(&w.symbols, in.Length), in.Antenna(antenna), weights)
	return w.symbols
}

// readReport fills an empty report from a received burst. run is the number of symbols on each subcarrier.
func readReport(report *stream.Report, from *burst.Arrival, shape graph.Shape, run, carriers int) {
	if from.Sounded {
		takePlanes(&report.Mix, from.Mix, shape, from.Antennas*from.Columns, run, carriers)
	} else if from.Columns > 0 {
		report.Mix.Resize(shape, from.Antennas*from.Columns, 0)
		clear(report.Mix.Values)
		for antenna := range from.Antennas {
			report.Mix.Values[antenna*from.Columns+from.ColumnOf(antenna)] = 1
		}
	}
	levels := from.Levels
	if from.SNR {
		levels = takePlanes(&report.SNR, levels, shape, 1, run, carriers)
		invert(report.SNR.Values)
	}
	if from.SymbolNoise {
		levels = takePlanes(&report.SymbolNoise, levels, shape, 1, run, carriers)
	}
	if from.AntennaNoise {
		takePlanes(&report.AntennaNoise, levels, shape, from.Antennas, run, carriers)
	}
}

// takePlanes fills a track from the first planes of values, and returns the others.
func takePlanes[T any](track *stream.Track[T], values []T, shape graph.Shape, planes, run, carriers int) []T {
	track.Resize(shape, planes, run)
	for plane := range planes {
		copy(track.Plane(plane), rows.Plane(values, plane, carriers))
	}
	return values[planes*carriers:]
}

func invert(values []float32) {
	for i, value := range values {
		values[i] = 1 / value
	}
}
