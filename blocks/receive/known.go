package receive

import (
	"errors"
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
)

// subtractKnown takes the known signals out of a mixture, and out of y, which its antennas have received.
func (r *Receiver) subtractKnown(y []complex64, m *mixture.Mixture) error {
	for i, known := range r.Known {
		if known.Size() == 0 {
			continue
		}
		if !known.Signal.HasName() {
			return fmt.Errorf("known signal %d has no name, so it cannot be found in what was heard; put a name_signal before it", i+1)
		}
		if !known.Report.IsPlain() {
			return fmt.Errorf("known signal %d is a mix, or a part of a space-time code; connect the symbols as the modulator or the whole code gives them", i+1)
		}
		term := m.Find(mixture.Source{Signal: known.Signal}, known.Antennas)
		switch {
		case term == nil:
			continue
		case term == &m.Terms[0]:
			return errors.New("the wanted signal is also connected as known; set signal to another")
		case known.Length != m.Shape.Length || known.Lanes != m.Shape.Lanes:
			return fmt.Errorf("known signal %d has %s, but it was heard with %s; connect the symbols as they were sent", i+1, known.Describe(), m.Shape.Describe())
		}
		dsp.Scale(term.Gains, term.Gains, -1)
		for antenna := range m.Antennas {
			for column := range term.Columns {
				gain := m.PerSymbol(&r.gain, m.Gain(term, antenna, column))
				dsp.AddProduct(rows.Plane(y, antenna, len(gain)), known.Antenna(column), gain)
			}
		}
		if !slices.Contains(known.Report.Silent, true) {
			m.Remove(term)
			continue
		}
		// Where a decoded packet has failed its check, the signal is still there, and unknown.
		for lane := range rows.Resize(&r.subtracted, known.Lanes) {
			r.subtracted[lane] = !known.Report.IsSilent(lane)
		}
		dsp.Scale(term.Gains, term.Gains, -1)
		rows.ClearLanes(term.Gains, r.subtracted)
	}
	return nil
}
