package results

import (
	"slices"
	"strings"
	"testing"
)

func TestCurvesOverAMeasuredSNR(t *testing.T) {
	rates := map[Metric]Rate{BER: {0.1, 0.05, 0.2}}
	link := LinkSNR("source", "relay")
	lab := &Table{Params: []string{"decoder", "source.tx_gain_db"}}
	for _, decoder := range []string{"ml", "pl"} {
		lab.Rows = append(lab.Rows,
			Row{Values: []string{decoder, "0"}, Meter: "destination", Rates: rates},
			Row{Values: []string{decoder, "10"}, Meter: "destination", Rates: rates, SNRs: map[string]float64{MeasuredSNR: 4.5, link: -1.25}},
			Row{Values: []string{decoder, "20"}, Meter: "destination", Rates: rates, SNRs: map[string]float64{MeasuredSNR: 14, link: 8}})
	}
	lab, _, err := parseAndMend(lab.CSV())
	if err != nil {
		t.Fatal(err)
	}
	lab.Name = "lab"
	simulation := &Table{Name: "ideal", Params: []string{"snr_db"}, Rows: []Row{{Values: []string{"7"}, Meter: "destination", Rates: rates}}}

	figure, err := Figure(View{X: link}, lab, simulation)
	if err != nil {
		t.Fatal(err)
	}
	var labels []string
	var xs []float64
	for _, curve := range figure.Curves {
		labels = append(labels, curve.Label)
		for _, point := range curve.Points {
			xs = append(xs, point.X)
		}
	}
	if !slices.Equal(labels, []string{"lab, ml", "lab, pl", "ideal"}) || !slices.Equal(xs, []float64{-1.25, 8, -1.25, 8, 7}) || !strings.Contains(figure.Warning, "2 rows are left out") {
		t.Errorf("got %q at %v, with the warning %q", labels, xs, figure.Warning)
	}

	simulation.Rows[0].Labels = map[string]string{"snr_db": "Eb/N0"}
	if figure, err = Figure(View{X: MeasuredSNR}, lab, simulation); err != nil || !strings.Contains(figure.Warning, "Eb/N0 in ideal") {
		t.Errorf("an Eb/N0 passes for a measured SNR: %v", err)
	}
	for x, tables := range map[string][]*Table{MeasuredSNR: {simulation}, link + "1": {lab}} {
		if _, err := Figure(View{X: x}, tables...); err == nil {
			t.Errorf("--x %s is accepted", x)
		}
	}
}
