package dashboard

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"mime"
	"net"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/view/diagram"
)

//go:embed web
var web embed.FS

const (
	// glimpseTimeout is how long a request for a stream waits for its first frame.
	glimpseTimeout = 2 * time.Second
	// largestRequest is in bytes.
	largestRequest = 1 << 16
	// closeTimeout is how long Close waits for an open page to learn that the run has ended.
	closeTimeout = time.Second
	readTimeout  = 30 * time.Second
	// writeTimeout leaves time to lay out a large diagram.
	writeTimeout = 2 * time.Minute
)

// Server is a dashboard that listens.
type Server struct {
	tuner
	address Address
	http    http.Server
	began   time.Time

	diagram *diagram.Diagram
	svg     func() ([]byte, error)

	progress atomic.Pointer[progress]
	ended    atomic.Bool
	// lastPollNs is when the status was last asked for.
	lastPollNs atomic.Int64
	// markEndSeen closes endSeen, once a page has been told that the run has ended.
	endSeen     chan struct{}
	markEndSeen func()
}

func newServer(address Address, subject *Subject) (s *Server, err error) {
	s = &Server{address: address, began: time.Now(), endSeen: make(chan struct{})}
	s.Subject = subject
	s.markEndSeen = sync.OnceFunc(func() { close(s.endSeen) })
	if s.current, err = subject.build(subject.settings); err != nil {
		return nil, err
	}
	if s.diagram, err = subject.Diagram(); err != nil {
		return nil, err
	}
	s.svg = sync.OnceValues(func() ([]byte, error) { return s.diagram.SVG(len(s.nodes) > 0) })
	// Sub fails only on a malformed path.
	files, _ := fs.Sub(web, "web")
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(files))
	routes.HandleFunc("GET /metrics", s.serveMetrics)
	routes.HandleFunc("GET /api/status", s.serveStatus)
	routes.HandleFunc("GET /api/diagram", s.serveDiagram)
	routes.HandleFunc("GET /api/params", s.serveParams)
	routes.HandleFunc("POST /api/params", s.serveChange)
	routes.HandleFunc("GET /api/stream", s.serveStream)
	// Start may yet change the address's port, so the guard is made for each request.
	s.http.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.address.guard(routes).ServeHTTP(w, r) })
	s.http.ReadTimeout = readTimeout
	s.http.WriteTimeout = writeTimeout
	return s, nil
}

// Start serves a dashboard until [Server.Close]. The subject's graphs must not be running yet.
func Start(address Address, subject *Subject) (*Server, error) {
	s, err := newServer(address, subject)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(address.host, address.port))
	if err != nil {
		return nil, fmt.Errorf("cannot serve the dashboard: %w; choose another address, or the port 0 for any", err)
	}
	_, s.address.port, _ = net.SplitHostPort(listener.Addr().String())
	go func() {
		// Serve ends with Close.
		_ = s.http.Serve(listener)
	}()
	return s, nil
}

// URL is what a user opens.
func (s *Server) URL() string {
	host := s.address.host
	if ip := net.ParseIP(host); ip != nil && ip.IsUnspecified() {
		host, _ = os.Hostname()
	}
	url := "http://" + net.JoinHostPort(host, s.address.port) + "/"
	if s.address.token != "" {
		url += "?token=" + s.address.token
	}
	return url
}

// Close lets a page that is open get the last counts, and stops serving.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	s.ended.Store(true)
	pageIsOpen := time.Since(time.Unix(0, s.lastPollNs.Load())) < 2*closeTimeout
	if pageIsOpen {
		select {
		case <-s.endSeen:
		case <-ctx.Done():
		}
	}
	if s.http.Shutdown(ctx) != nil {
		s.http.Close()
	}
}

func send(w http.ResponseWriter, code int, value any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	// A client that has gone needs no answer.
	_ = json.NewEncoder(w).Encode(value)
}

func fail(w http.ResponseWriter, code int, err error) {
	send(w, code, map[string]string{"error": err.Error()})
}

func (s *Server) serveStatus(w http.ResponseWriter, _ *http.Request) {
	s.lastPollNs.Store(time.Now().UnixNano())
	now := s.status()
	send(w, http.StatusOK, now)
	if now.Ended {
		s.markEndSeen()
	}
}

func (s *Server) serveDiagram(w http.ResponseWriter, _ *http.Request) {
	svg, err := s.svg()
	if err != nil {
		fail(w, http.StatusInternalServerError, err)
		return
	}
	send(w, http.StatusOK, struct {
		*diagram.Diagram
		Description string `json:"description"`
		SVG         string `json:"svg"`
	}{s.diagram, s.description, string(svg)})
}

func (s *Server) serveParams(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if !query.Has("block") {
		send(w, http.StatusOK, s.fileParameters())
		return
	}
	list, err := s.blockParameters(query.Get("node"), query.Get("block"))
	if err != nil {
		fail(w, http.StatusNotFound, err)
		return
	}
	send(w, http.StatusOK, list)
}

func (s *Server) serveChange(w http.ResponseWriter, r *http.Request) {
	// A form on another site cannot send this type.
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		fail(w, http.StatusUnsupportedMediaType, errors.New("send Content-Type: application/json"))
		return
	}
	var values map[string]any
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, largestRequest)).Decode(&values); err != nil {
		fail(w, http.StatusBadRequest, fmt.Errorf(`want an object such as {"snr_db": 12}: %w`, err))
		return
	}
	settings := map[string]string{}
	for name, value := range values {
		settings[name] = settingText(value)
	}
	switch err := s.set(r.Context(), settings); {
	case err == nil:
		send(w, http.StatusOK, map[string]int64{"changes": s.changes.Load()})
	case errors.As(err, new(loader.Mistakes)):
		fail(w, http.StatusBadRequest, err)
	default:
		fail(w, http.StatusConflict, err)
	}
}

func (s *Server) serveStream(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Query().Get("node")
	at := slices.IndexFunc(s.nodes, func(n node) bool { return n.name == name })
	if at < 0 {
		fail(w, http.StatusNotFound, fmt.Errorf("no node %q is running here", name))
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), glimpseTimeout)
	defer cancel()
	from := graph.ParseEndpoint(r.URL.Query().Get("from"))
	switch glimpse, err := s.nodes[at].Glimpse(ctx, from); {
	case errors.Is(err, context.DeadlineExceeded):
		w.WriteHeader(http.StatusNoContent)
	case err != nil:
		fail(w, http.StatusNotFound, err)
	default:
		send(w, http.StatusOK, glimpse)
	}
}
