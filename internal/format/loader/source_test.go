package loader

import "testing"

func TestOnlyCommentsMayBeInAnotherCodePage(t *testing.T) {
	for text, want := range map[string]string{
		"{} // gepr\xfcft\r\n":           "{} // gepr?ft\n",
		"/* 5 \xb5s, \"é */ {\"é\": 1}":  "/* 5 ?s, \"é */ {\"é\": 1}",
		"{\"path\": \"a\\\"//\xe9\"} /*": "{\"path\": \"a\\\"//\xe9\"} /*",
	} {
		if got := decode([]byte(text)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
