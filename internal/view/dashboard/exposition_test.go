package dashboard

import (
	"bytes"
	"math"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

func TestPrometheusReadsTheMetrics(t *testing.T) {
	const awkward = "a \"b\" \\n\nµ"
	e := exposition{}
	e.counter("bits", "Bits.", 1<<53-1, labels{"meter": awkward, "node": ""})
	e.gauge("bits_total", "A name that is taken.", 1, nil)
	e.gauge("late µ-bursts", "An unfit name.", math.Inf(1), nil)
	e.gauge("broken", "Not UTF-8.", 1, labels{"meter": "\xff"})

	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(bytes.NewReader(e.text()))
	bits := families["coopwave_bits_total"].GetMetric()
	late := families["coopwave_late___bursts"].GetMetric()
	if err != nil || len(families) != 2 || len(bits) != 1 || len(late) != 1 {
		t.Fatalf("got %v, %v from\n%s", families, err, e.text())
	}
	if bits[0].GetCounter().GetValue() != 1<<53-1 || bits[0].GetLabel()[0].GetValue() != awkward {
		t.Errorf("got %v", bits[0])
	}
	if !math.IsInf(late[0].GetGauge().GetValue(), 1) {
		t.Errorf("got %v", late[0])
	}
}
