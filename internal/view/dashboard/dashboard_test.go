package dashboard

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/view/inspect"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serve returns a dashboard that does not listen, and its graph.
func serve(address, flowgraph string, settings map[string]string) (*Server, *graph.Graph) {
	file := must(loader.Open(flowgraph, flowgraphs.FS))
	g := must(file.Build(settings))
	return must(newServer(must(ParseAddress(address)), Flowgraph(file, settings, g))), g
}

func runUntilCleanup(t *testing.T, run func(context.Context, graph.RunOptions) error) {
	stop, ended := make(chan struct{}), make(chan error)
	go func() { ended <- run(context.Background(), graph.RunOptions{Seed: 1, Endless: true, Stop: stop}) }()
	t.Cleanup(func() {
		close(stop)
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
}

// request posts a body, or gets without one. Headers are names and values in turn.
func (s *Server) request(url, body string, headers ...string) *httptest.ResponseRecorder {
	if strings.HasPrefix(url, "/") {
		url = "http://127.0.0.1:8080" + url
	}
	r := httptest.NewRequest(http.MethodGet, url, strings.NewReader(body))
	if body != "" {
		r.Method = http.MethodPost
		r.Header.Set("Content-Type", "application/json")
	}
	for header := range slices.Chunk(headers, 2) {
		r.Header.Set(header[0], header[1])
	}
	answer := httptest.NewRecorder()
	s.http.Handler.ServeHTTP(answer, r)
	return answer
}

func get[T any](t *testing.T, s *Server, url string) (value T) {
	t.Helper()
	answer := s.request(url, "")
	// A slow machine may have had no frame yet.
	for answer.Code == http.StatusNoContent {
		answer = s.request(url, "")
	}
	if err := json.Unmarshal(answer.Body.Bytes(), &value); err != nil || answer.Code != http.StatusOK {
		t.Fatalf("%s: %d %s", url, answer.Code, answer.Body)
	}
	return value
}

func (s *Server) wantAnswer(t *testing.T, body string, code int, text string) {
	t.Helper()
	if answer := s.request("/api/params", body); answer.Code != code || !strings.Contains(answer.Body.String(), text) {
		t.Errorf("%s gives %d %s", body, answer.Code, answer.Body)
	}
}

// berAfter waits for so many bits.
func berAfter(t *testing.T, s *Server, bits int64) float64 {
	for {
		if m := get[status](t, s, "/api/status").Meters["destination"]; m.Bits >= bits {
			return m.BER
		}
	}
}

func TestStrangersAreRefused(t *testing.T) {
	local, _ := serve("8080", "link", nil)
	open, _ := serve("0.0.0.0:8080", "link", nil)
	token := open.address.token
	for _, c := range []struct {
		server    *Server
		url, body string
		headers   []string
		want      int
	}{
		{local, "/api/status", "", nil, 200},
		{local, "http://localhost:9000/metrics", "", []string{"Origin", "http://localhost:9000"}, 200},
		{local, "/", "", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"}, 200},
		{local, "http://rebound.example:8080/api/status", "", nil, 403},
		{local, "/api/status", "", []string{"Sec-Fetch-Site", "same-site"}, 403},
		{local, "/api/params", "{}", []string{"Origin", "http://127.0.0.1:8081"}, 403},
		{local, "/api/params", "{}", []string{"Origin", "null"}, 403},
		{local, "/api/params", "{}", []string{"Content-Type", "text/plain"}, 415},
		{open, "/api/status", "", nil, 401},
		{open, "/?token=" + token[1:], "", nil, 401},
		{open, "/metrics", "", []string{"Authorization", "Bearer " + token}, 200},
		{open, "/main.js", "", []string{"Cookie", "coopwave_8080=" + token}, 200},
		{open, "http://rebound.example:8080/?token=" + token, "", nil, 403},
	} {
		if got := c.server.request(c.url, c.body, c.headers...); got.Code != c.want {
			t.Errorf("%s with %q gives %d, want %d: %s", c.url, c.headers, got.Code, c.want, got.Body)
		}
	}
	if len(token) < shortestToken || !strings.HasSuffix(open.URL(), token) || local.URL() != "http://127.0.0.1:8080/" || must(ParseAddress(":1")).host != "127.0.0.1" {
		t.Errorf("the addresses are %s and %s", local.URL(), open.URL())
	}
	t.Setenv(TokenVariable, "short")
	for _, address := range []string{"", "here", "127.0.0.1:99999", "8080"} {
		if _, err := ParseAddress(address); err == nil {
			t.Errorf("%q is accepted", address)
		}
	}
}

func TestChangesAreCheckedAsAtLoadAndResetTheMeters(t *testing.T) {
	s, g := serve("8080", "df_alamouti", map[string]string{"snr_db": "0"})
	runUntilCleanup(t, g.Run)
	if ber := berAfter(t, s, 1e5); ber < 0.25 {
		t.Errorf("at 0 dB the BER is %g", ber)
	}
	s.wantAnswer(t, `{"snr_db": 900}`, 400, "out of range")
	s.wantAnswer(t, `{"decoder": "mll"}`, 400, `did you mean \"ml\"`)
	s.wantAnswer(t, `{"snr_db": 5, "modulation": "bpsk"}`, 409, "modulation of map, which is not live")
	s.wantAnswer(t, `[1]`, 400, "want an object")
	s.wantAnswer(t, `{"snr_db": 20, "decoder": "Conventional"}`, 200, `"changes":1`)
	if ber := berAfter(t, s, 1e6); ber < 4e-3 || ber > 7e-3 {
		t.Errorf("with the conventional decoder at 20 dB the BER is %g", ber)
	}
	s.wantAnswer(t, `{"first_hop.gain_db": [60]}`, 200, `"changes":2`)
	if ber := berAfter(t, s, 1e6); ber > 5e-4 {
		t.Errorf("with strong first hops the BER is %g", ber)
	}
	var live []string
	for _, p := range get[[]parameter](t, s, "/api/params") {
		if p.Live {
			live = append(live, p.Name+"="+p.Value)
		}
	}
	if got := strings.Join(live, " "); got != "snr_db=20 decoder=conventional bits=50000000" {
		t.Errorf("the live parameters are %s", got)
	}
	if p := get[[]parameter](t, s, "/api/params?block=first_hop[2]")[1]; p.Name != "first_hop[2].gain_db" || p.Value != "[60]" || !p.Live {
		t.Errorf("got %+v", p)
	}
	metrics := s.request("/metrics", "").Body.String()
	for _, want := range []string{"coopwave_changes_total 2", `coopwave_ber_high{meter="destination"} `, `coopwave_block_items_total{block="relay[1]/encode",node=""} `} {
		if !strings.Contains(metrics, want) {
			t.Errorf("the metrics lack %s:\n%s", want, metrics)
		}
	}
}

func TestWatchersChangeNoResult(t *testing.T) {
	settings := map[string]string{"bits": "2e6"}
	var counts [2]status
	for i := range counts {
		s, g := serve("8080", "arc", settings)
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			defer cancel()
			if err := g.Run(context.Background(), graph.RunOptions{}); err != nil {
				t.Error(err)
			}
		}()
		for n := 0; i == 1 && ctx.Err() == nil; n++ {
			_, _ = s.nodes[0].Glimpse(ctx, graph.ParseEndpoint(s.diagram.Arrows[n%len(s.diagram.Arrows)].From[0]))
			s.request("/metrics", "")
		}
		<-ctx.Done()
		counts[i] = get[status](t, s, "/api/status")
	}
	if !reflect.DeepEqual(counts[0].Meters, counts[1].Meters) || counts[0].Meters["relay"].BitErrors == 0 {
		t.Errorf("got %+v alone, and %+v when watched", counts[0].Meters, counts[1].Meters)
	}
}

func TestRadiosAndAirAreRetuned(t *testing.T) {
	file, job := must(testbed.Open("live_link")), testbed.Job{Settings: map[string]string{"fading": "awgn", "profile": "flat", "linewidth_hz": "0"}}
	bed := must(job.Prepare(file))
	s := must(newServer(must(ParseAddress("8080")), Testbed(file, job, bed)))
	runUntilCleanup(t, bed.RunHere)
	// The level follows within some hundred bursts.
	await := func(name string, want, margin int64) {
		for first := int64(-1); ; {
			blocks := get[status](t, s, "/api/status").Nodes[1].Blocks
			got, ok := blocks[1].Counts[name]
			if ok && got >= want-margin && got <= want+margin {
				return
			} else if first < 0 {
				first = blocks[0].Items
			} else if blocks[0].Items > first+2e7 {
				t.Fatalf("%s stays at %d, want %d", name, got, want)
			}
		}
	}
	await("snr_db", 30, 1)
	s.wantAnswer(t, `{"snr_db": 22, "source.power_db": -3, "source.transmitter.gain_db": -4}`, 200, "")
	await("snr_db", 15, 0)
	s.wantAnswer(t, `{"destination.receiver.frequency_hz": "2.40002G"}`, 200, "")
	await("carrier_offset_hz", 12000-20000, 10)
	s.wantAnswer(t, `{"clock_ppm": 1}`, 409, "clock_ppm of the air")
	s.wantAnswer(t, `{"source.host": "lab1"}`, 409, "another host")
	glimpse := get[inspect.Glimpse](t, s, "/api/stream?node=destination&from=modem_rx")
	if len(glimpse.GainsDB) != 1 || len(glimpse.Points) < 1000 || !glimpse.Equalized || len(glimpse.SpectrumDB) == 0 {
		t.Errorf("got %d senders and %d points", len(glimpse.GainsDB), len(glimpse.Points))
	}
	for _, url := range []string{"/api/stream?node=nobody", "/api/stream?node=source&from=nothing", "/api/params?node=source&block=nothing"} {
		if got := s.request(url, ""); got.Code != http.StatusNotFound {
			t.Errorf("%s gives %d", url, got.Code)
		}
	}
}
