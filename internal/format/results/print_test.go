package results

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/meter"
)

func TestPrinter(t *testing.T) {
	table := &Table{Params: []string{"x"}, Rows: []Row{
		{Values: []string{"long"}, Meter: "a", Count: meter.Count{Bits: 999_960, BitErrors: 99_999}, Seconds: 1.5, Stop: Precision,
			Rates: map[Metric]Rate{BER: {0.1, 0.09, 0.11}, SER: {Value: 0.2}, PER: {Value: 1}}},
		{Values: []string{"\x1b"}, Meter: "b", Count: meter.Count{Bits: 123_456_789_000}, Stop: MaxBits,
			Rates: map[Metric]Rate{BER: {High: 1e-9}, SER: {}, PER: {}}},
		{Values: []string{"é"}, Meter: "a", Stop: MaxTime},
	}}
	var got strings.Builder
	printer := NewPrinter(&got, table)
	for i := range table.Rows {
		if err := printer.Print(table.Rows[i : i+1]); err != nil {
			t.Fatal(err)
		}
	}
	const want = `x       meter    bits  errors       BER         95% interval       SER       PER  seconds  stop
long    a        1.0M   99999  1.00e-01  9.00e-02 - 1.10e-01  2.00e-01  1.00e+00     1.50  precision
"\x1b"  b      123.5G       0         0       below 1.00e-09         0         0     0.00  max_bits
é       a           0       0         -                    -         -         -     0.00  max_time
`
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}
