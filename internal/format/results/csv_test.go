package results

import (
	"bytes"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func sampleV1(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile("testdata/v1.csv")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func mustParse(t *testing.T, text string) *Table {
	t.Helper()
	table, err := parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestVersion1StaysReadableAndKeepsItsColumns(t *testing.T) {
	table := mustParse(t, sampleV1(t))
	if len(table.Rows) != 4 || table.Rows[1].Meter != "relay" || table.Rows[1].Values[0] != "0.2" ||
		table.Rows[0].Rates[PER] != (Rate{1.898885e-01, 1.747201e-01, 2.057833e-01}) {
		t.Errorf("got %+v", table)
	}
	if header, _, _ := strings.Cut(sampleV1(t), "\n"); !bytes.HasPrefix(table.CSV(), []byte(header)) {
		t.Errorf("the columns have changed:\n%s", table.CSV())
	}
}

func TestFilesThatASpreadsheetSaved(t *testing.T) {
	clean := sampleV1(t)
	german := strings.NewReplacer(",", ";", ".", ",", "e-", "E-", "\n", "\r\n").Replace(clean)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(german, ";", "\t"))
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"byte-order mark":       "\ufeff" + clean,
		"semicolons and commas": german + ";;;\r\n",
		"separator line":        "sep=;\n" + german,
		"UTF-16 with tabs":      wide,
		"old Mac line ends":     strings.ReplaceAll(clean, "\n", "\r"),
		"quoted decimal commas": regexp.MustCompile(`(\d+)\.([^,]+)`).ReplaceAllString(clean, `"$1,$2"`),
		"Windows-1252 notes":    strings.ReplaceAll(clean, "\n", ",gepr\xfcft\n"),
	} {
		if got, want := mustParse(t, text), mustParse(t, clean); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	table := &Table{Params: []string{"bits"}}
	cells := map[string]string{"=1+1": "'=1+1", "@a": "'@a", "-x": "'-x", "+1": "'+1", "1/2": "'1/2", "'a": "''a", "-3.5": "-3.5", "8psk": "8psk", "[1,2]": `"[1,2]"`}
	for value := range cells {
		table.Rows = append(table.Rows, Row{Values: []string{value}, Meter: "-m", Rates: map[Metric]Rate{}})
	}
	text := string(table.CSV())
	for _, cell := range cells {
		if !strings.Contains(text, "\n"+cell+",'-m,") {
			t.Errorf("no line begins with %s:\n%s", cell, text)
		}
	}
	if back := mustParse(t, text); !strings.HasPrefix(text, "param.bits,meter,bits,") || !reflect.DeepEqual(back, table) {
		t.Errorf("read %+v from\n%s", back, text)
	}
}

func TestBadFilesAreExplained(t *testing.T) {
	const header = "x,meter,ber,ber_low,ber_high,format_version\n"
	for text, want := range map[string]string{
		"":                                "does not name the columns",
		"a,b\n1,2\n":                      "does not name the columns",
		header + "1,m,0,5,0,0,1\n":        "line 2: there are 7 cells",
		header + "\n1,m,5%,0,1,1\n":       `line 3: ber is "5%"`,
		header + "1,m,NaN,0,1,1\n":        `ber is "NaN"`,
		header + "1,m,0.1,0,2,1\n":        `ber_high is "2"`,
		header + "1,m,0.1,0.2,1,1\n":      "outside its interval",
		header + "1,m,0.00,0,0,1\n":       "rounded to 0",
		header + "1,m,0.1,0,1,2\n":        "use a newer coopwave",
		header + "1,\"m,0.1,0,1,1\n":      "line 2",
		header + "1,\xe9,0.1,0,1,1\n":     "CSV UTF-8",
		"snr_db,meter,ber\n2-May,m,0.1\n": "for a date",
	} {
		if _, err := parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sampleV1(f)))
	f.Add([]byte("param.,_,meter,ber\n1,2,m,0.1\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		table, err := parse(text)
		if err != nil {
			return
		}
		if figure, err := Figure(View{}, table); err == nil && len(figure.Curves) == 0 {
			t.Error("a figure has no curves")
		}
	})
}
