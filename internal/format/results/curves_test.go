package results

import (
	"fmt"
	"strings"
	"testing"
)

func TestFigure(t *testing.T) {
	grid := mustParse(t, `decoder,relay_gain_db,snr_db,crc,meter,ber,ser
ml,0,0,true,destination,0.1,0.2
ml,0,0,true,relay,0.3,0.4
ml,0,5,true,destination,0.01,
pl,3,0,false,destination,0.5,0.6
pl,3,5,false,destination,,
`)
	other, single := mustParse(t, "snr_db,meter,ber\n2,sink,0.25\n"), mustParse(t, "meter,ber\nsink,0.25\n")
	grid.Name, other.Name, single.Name = "grid", "other", "single"
	for _, c := range []struct {
		view   View
		tables []*Table
		want   string
	}{
		{View{X: "snr_db"}, []*Table{grid}, "SNR (dB) [] | ml, relay gain = 0 dB, crc = true: 0/0.1 5/0.01 | pl, relay gain = 3 dB, crc = false: 0/0.5"},
		{View{X: "decoder", Metric: "SER", Meters: []string{"relay"}}, []*Table{grid}, "Decoder [ml] | : 0/0.4"},
		{View{}, []*Table{other, grid}, "SNR (dB) [] | other, sink: 2/0.25 | grid, ml, "},
		{View{}, []*Table{single}, " [sink] | : 0/0.25"},
		{View{}, []*Table{single, other}, " [single other] | : 0/0.25 | SNR = 2 dB: 1/0.25"},
		{View{X: "snr"}, []*Table{grid}, `did you mean "snr_db"`},
		{View{X: "snr_db"}, []*Table{grid, single}, "no parameter that every file varies"},
		{View{Meters: []string{"relay"}}, []*Table{grid, other}, "must name a meter of other"},
		{View{Metric: "fer"}, []*Table{grid}, "--metric: unknown value"},
		{View{Metric: "per"}, []*Table{grid}, "no row has a measured per"},
	} {
		figure, err := Figure(c.view, c.tables...)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(figure.XLabel, " ", figure.Categories)
			for _, curve := range figure.Curves {
				got += " | " + curve.Label + ":"
				for _, p := range curve.Points {
					got += fmt.Sprint(" ", p.X, "/", p.Y)
				}
			}
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v:\ngot  %s\nwant %s", c.view, got, c.want)
		}
	}
}

func TestXIsTheNumericParameterWithTheMostValues(t *testing.T) {
	for rows, want := range map[string]string{
		"a,1,0,m,0.1\nb,2,5,m,0.1\nc,2,5,m,0.1\n": "SNR (dB)",
		"a,1,0,m,0.1\nb,2,5,m,0.1\nc,3,5,m,0.1\n": "Relays",
		"a,1,0,m,0.1\nb,1,0,m,0.1\n":              "Code",
	} {
		if figure, err := Figure(View{}, mustParse(t, "code,relays,snr_db,meter,ber\n"+rows)); err != nil || figure.XLabel != want {
			t.Errorf("%q: got %+v, %v, want %s", rows, figure, err, want)
		}
	}
}
