package results

import (
	"fmt"
	"strings"
	"testing"
)

func parse(contents []byte) (*Table, error) {
	table, _, err := parseAndMend(contents)
	return table, err
}

func TestMovedColumnsAndRetypedCase(t *testing.T) {
	const bySNR = "[snr_db] d[0] d[5]"
	for _, test := range []struct{ text, want, guess string }{
		{"meter,snr_db,ber|d,0,0.1|d,5,0.01", bySNR, `"snr_db" stands after meter`},
		{"meter,ber,note,snr_db|d,0.1,first,0|d,0.01,second,5", bySNR, `"snr_db" stands after meter`},
		{"ber,snr_db,meter,note|0.1,0,d,first|0.01,5,d,second", bySNR, ""},
		{"snr_db,meter,ber,code|0,d,0.1,a|0,d,0.2,b", "[snr_db code] d[0 a] d[0 b]", `"code"`},
		{"outage,outage_low,label.snr_db,snr_db,meter,ber|0.5,0.4,SNR,0,d,0.1|0.2,0.1,SNR,5,d,0.01", bySNR, ""},
		{"snr_db,meter,ber|0,D,0.1|5,d,0.01", bySNR, `"D" is read as "d"`},
		{"snr_db,meter,ber|0,D,0.1|0,d,0.01", "[snr_db] D[0] d[0]", ""},
		{"m,n,meter,ber|QPSK,1,d,0.1|qpsk,2,d,0.01", "[m n] d[qpsk 1] d[qpsk 2]", `"QPSK" is read as "qpsk"`},
	} {
		table, guesses, err := parseAndMend([]byte(strings.ReplaceAll(test.text, "|", "\n")))
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprint(table.Params)
		for _, row := range table.Rows {
			got += fmt.Sprint(" ", row.Meter, row.Values)
		}
		if got != test.want || len(guesses) > 0 != (test.guess != "") || !strings.Contains(fmt.Sprint(guesses), test.guess) {
			t.Errorf("%s: got %s, with the guesses %q", test.text, got, guesses)
		}
	}
}
