package receive

import (
	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
)

// modeller reads a branch's gains and reports into a linear model.
type modeller struct {
	built              spacetime.Model
	columns, path, mix []complex64
	paths              []complex64
	variance           []float32
}

// model returns the branch's model, with noise variances as multiples of unit.
func (m *modeller) model(in branch, layout spacetime.Layout, unit float32) *spacetime.Model {
	draws, step, columns := layout.Draws(), layout.Hold*in.code.Slots, in.code.Columns
	n := draws * layout.Lanes
	m.built.Reset(in.code, in.Antennas, n, in.Noise/unit)
	for i := range in.Senders {
		sender := &in.Senders[i]
		if sender.Antennas == 0 {
			continue
		}
		report := &sender.Report
		gains, paths := rows.Zeros(&m.columns, in.Antennas*columns*n), rows.Resize(&m.paths, in.Antennas*n)
		for t := range sender.Antennas {
			for r := range in.Antennas {
				path := sender.Gain.Sample(&m.path, r*sender.Antennas+t, 0, step, draws)
				copy(rows.Plane(paths, r, n), path)
				m.addColumns(rows.Plane(gains, r, columns*n), path, report, t, step)
			}
			if !report.AntennaNoise.Empty() {
				m.built.AddAntennaNoise(paths, report.AntennaNoise.Sample(&m.variance, t, 0, step, draws), 1/unit)
			}
		}
		var symbolNoise []float32
		if !report.SymbolNoise.Empty() {
			symbolNoise = report.SymbolNoise.Sample(&m.variance, 0, 0, step, draws)
		}
		m.built.AddSender(gains, symbolNoise, 1/unit)
	}
	return &m.built
}

// addColumns adds what reaches one receive antenna from transmit antenna t, a plane for each column.
func (m *modeller) addColumns(gains, path []complex64, report *stream.Report, t, step int) {
	n := len(path)
	if report.Mix.Empty() {
		copy(rows.Plane(gains, t, n), path)
		return
	}
	columns := len(gains) / n
	for c := range columns {
		dsp.AddProduct(rows.Plane(gains, c, n), path, report.Mix.Sample(&m.mix, t*columns+c, 0, step, n/report.Mix.Lanes))
	}
}

// modelOfMixture is model for a branch that has other signals, which count as noise.
func (m *modeller) modelOfMixture(in branch, heard *mixture.Mixture, unit float32) *spacetime.Model {
	n := heard.Size()
	m.built.Reset(in.code, in.Antennas, n, in.Noise/unit)
	m.built.AddSender(heard.Terms[0].Gains, nil, 1/unit)
	ones := rows.Resize(&m.variance, n)
	rows.Fill(ones, 1)
	for i := 1; i < len(heard.Terms); i++ {
		term := &heard.Terms[i]
		if term.Columns == in.code.Columns && term.Columns > 1 {
			m.built.AddInterferer(term.Gains, ones, 1/unit)
			continue
		}
		for column := range term.Columns {
			paths := rows.Resize(&m.paths, in.Antennas*n)
			for antenna := range in.Antennas {
				copy(rows.Plane(paths, antenna, n), heard.Gain(term, antenna, column))
			}
			m.built.AddAntennaNoise(paths, ones, 1/unit)
		}
	}
	return &m.built
}
