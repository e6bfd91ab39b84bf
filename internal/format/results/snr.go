package results

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// MeasuredSNR names the mean SNR of the bursts that a meter's station has heard, in a CSV file and for --x.
const MeasuredSNR = "measured_snr_db"

// LinkSNR names the mean SNR of the bursts on one link.
func LinkSNR(from, to string) string { return MeasuredSNR + "." + from + "." + to }

func isMeasuredSNR(name string) bool {
	return name == MeasuredSNR || strings.HasPrefix(name, MeasuredSNR+".")
}

// hasLinkSNR tells a testbed's file from one in which a parameter has the name of the measured SNR.
func hasLinkSNR(header []string) bool {
	return slices.ContainsFunc(header, func(name string) bool { return strings.HasPrefix(name, MeasuredSNR+".") })
}

func spellSNR(row *Row, name string) string {
	snr, measured := row.SNRs[name]
	if !measured {
		return ""
	}
	return strconv.FormatFloat(snr, 'f', 2, 64)
}

func snrNames(rows []Row) []string {
	all := map[string]float64{}
	for _, row := range rows {
		maps.Copy(all, row.SNRs)
	}
	return slices.Sorted(maps.Keys(all))
}

func (t *Table) snrColumns() (own []column) {
	for _, name := range snrNames(t.Rows) {
		own = append(own, column{name, func(r *Row) string { return spellSNR(r, name) }})
	}
	return own
}

func (l layout) readSNRs(cells []string) (map[string]float64, error) {
	var snrs map[string]float64
	for name, i := range l.snrs {
		if strings.TrimSpace(cells[i]) == "" {
			continue
		}
		snr, ok := parseNumber(readValue(cells[i]))
		if !ok {
			return nil, fmt.Errorf("%s is %.40q; want a number", name, cells[i])
		}
		if snrs == nil {
			snrs = map[string]float64{}
		}
		snrs[name] = snr
	}
	return snrs, nil
}

func snrLabel(name string) string {
	if from, to, isLink := strings.Cut(strings.TrimPrefix(name, MeasuredSNR+"."), "."); isLink {
		return fmt.Sprintf("Measured SNR from %s to %s (dB)", from, to)
	}
	return "Measured SNR (dB)"
}

// alongSNR puts a measured SNR in the place of the parameter that was stepped to change it. A table that has none
// keeps its snr_db, so that a simulation can lie beside a measurement.
func (v View) alongSNR(metric Metric, tables []*Table) (moved []*Table, warning string, err error) {
	var known []string
	for _, t := range tables {
		known = append(known, snrNames(t.Rows)...)
	}
	if len(known) == 0 {
		return nil, "", fmt.Errorf("--x %s: no point has a measured SNR; only a testbed that has heard bursts gives one", v.X)
	}
	if !slices.Contains(known, v.X) {
		return nil, "", fmt.Errorf("--x: no file has the column %s; %s", v.X, suggest.Hint(v.X, unique(known)))
	}
	unheard := 0
	for _, t := range tables {
		along, err := v.tableAlongSNR(metric, t)
		if err != nil {
			return nil, "", err
		}
		unheard += len(t.Rows) - len(along.Rows)
		moved = append(moved, along)
	}
	if unheard > 0 {
		warning = fmt.Sprintf("%d rows are left out, because no burst was heard there and so they have no %s", unheard, v.X)
	}
	return moved, warning, nil
}

func (v View) tableAlongSNR(metric Metric, t *Table) (*Table, error) {
	along := *t
	along.Params, along.Rows = slices.Clone(t.Params), nil
	if !slices.Contains(snrNames(t.Rows), v.X) {
		i := slices.Index(t.Params, "snr_db")
		if i < 0 {
			return nil, fmt.Errorf("--x: %s has neither %s nor the parameter snr_db", t.Name, v.X)
		}
		along.Params[i] = v.X
		for _, row := range t.Rows {
			row.Labels = map[string]string{v.X: sample{labels: row.Labels}.kindOf("snr_db")}
			along.Rows = append(along.Rows, row)
		}
		return &along, nil
	}
	samples, params, err := v.samples(metric, []*Table{t})
	if err != nil {
		return nil, err
	}
	// Without --x, no error is possible.
	stepped, _ := View{}.xTrait(samples, params)
	i := slices.Index(t.Params, stepped)
	if i < 0 {
		i = len(t.Params)
	}
	along.Params = replaceOrAppend(t.Params, i, v.X)
	for _, row := range t.Rows {
		if snr := spellSNR(&row, v.X); snr != "" {
			row.Values = replaceOrAppend(row.Values, i, snr)
			row.Labels = maps.Collect(maps.All(row.Labels))
			row.Labels[v.X] = "Es/N0"
			along.Rows = append(along.Rows, row)
		}
	}
	return &along, nil
}

func replaceOrAppend(values []string, i int, value string) []string {
	return slices.Concat(values[:i], []string{value}, values[min(i+1, len(values)):])
}
