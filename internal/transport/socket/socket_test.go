//go:build cgo && unix

package socket

import (
	"context"
	"encoding/binary"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const anyPort = "tcp://127.0.0.1:0"

func open(t *testing.T, config Config) *Socket {
	t.Helper()
	s, err := Open(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// limited only decides how soon a test that hangs fails.
func limited(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func TestDrainLosesNothingToASlowReaderUnderSignals(t *testing.T) {
	const messages = 300
	for _, endpoint := range []string{anyPort, "ipc://" + filepath.Join(t.TempDir(), "100%s")} {
		ctx := limited(t)
		push := open(t, Config{Kind: Push, Endpoint: endpoint, Bind: true, QueueMessages: 2})
		pull := open(t, Config{Kind: Pull, Endpoint: push.Endpoint(), QueueMessages: 2})
		sent := make(chan error, 1)
		go func() {
			var err error
			for i := uint32(0); i < messages && err == nil; i++ {
				err = push.Send(ctx, binary.BigEndian.AppendUint32(nil, i), make([]byte, 20000))
			}
			sent <- errors.Join(err, push.Drain(ctx))
		}()
		for i := range uint32(messages) {
			time.Sleep(200 * time.Microsecond)
			_ = syscall.Kill(os.Getpid(), syscall.SIGURG)
			if parts, err := pull.Receive(ctx); err != nil || len(parts) != 2 || binary.BigEndian.Uint32(parts[0]) != i {
				t.Fatalf("%s: message %d: %d parts, %v", endpoint, i, len(parts), err)
			}
		}
		if err := <-sent; err != nil {
			t.Error(err)
		}
	}
}

func TestWaitsEndWithTheContext(t *testing.T) {
	push := open(t, Config{Kind: Push, Endpoint: anyPort, Bind: true, QueueMessages: 1})
	pull := open(t, Config{Kind: Pull, Endpoint: push.Endpoint(), QueueMessages: 1})
	soon := func() context.Context {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		t.Cleanup(cancel)
		return ctx
	}
	_, receiveErr := pull.Receive(soon())
	// Far more than the system buffers for a peer that does not read.
	for range 3 {
		if err := push.Send(limited(t), make([]byte, 40<<20)); err != nil {
			t.Fatal(err)
		}
	}
	var sendErr error
	for sendErr == nil {
		sendErr = push.Send(soon(), make([]byte, 40<<20))
	}
	for _, err := range []error{receiveErr, sendErr, push.Drain(soon())} {
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's error", err)
		}
	}
	if !push.monitor.stopped {
		t.Error("the socket lingers on")
	}
	if _, err := push.Offer(nil); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a send after the close gave %v", err)
	}
}

func TestRouterAnswersRequestsAndSkipsOverlongMessages(t *testing.T) {
	ctx := limited(t)
	router := open(t, Config{Kind: Router, Endpoint: anyPort, Bind: true})
	dealer := open(t, Config{Kind: Dealer, Endpoint: router.Endpoint()})
	if err := errors.Join(dealer.Send(ctx, make([][]byte, maxParts+1)...), dealer.Send(ctx, []byte("ping"))); err != nil {
		t.Fatal(err)
	}
	if _, err := router.Receive(ctx); !errors.Is(err, ErrTooManyParts) {
		t.Fatalf("got %v for too many parts", err)
	}
	request := must(router.Receive(ctx))
	if err := router.Send(ctx, request[0], []byte("pong")); err != nil || string(must(dealer.Receive(ctx))[0]) != "pong" {
		t.Errorf("no answer: %v", err)
	}
	if err := router.Send(ctx, []byte("nobody"), nil); !errors.Is(err, ErrNoPeer) {
		t.Errorf("got %v for an unknown peer", err)
	}
}

func TestStalledSubscriberDoesNotStarveAnother(t *testing.T) {
	ctx := limited(t)
	publisher := open(t, Config{Kind: Publish, Endpoint: anyPort, Bind: true, QueueMessages: 4})
	open(t, Config{Kind: Subscribe, Endpoint: publisher.Endpoint(), Topic: "a", QueueMessages: 1})
	reader := open(t, Config{Kind: Subscribe, Endpoint: publisher.Endpoint(), Topic: "ab"})
	for len(publisher.topics) < 2 && ctx.Err() == nil {
		must(publisher.Wanted("other", true))
	}
	// The reader may lose a message too, since the publisher learns late that it has made room.
	refusals, received, message := 0, 0, make([]byte, 1<<20)
	for received < 100 && ctx.Err() == nil {
		if !must(publisher.Offer([]byte("ab"), message)) {
			refusals++
		}
		if must(reader.Poll(true)) != nil {
			received++
		}
	}
	if refusals == 0 || received < 100 {
		t.Errorf("the stalled subscriber was reported %d times, and the other got %d messages", refusals, received)
	}
}

func TestSubscriberRecoversFromAnOversizedMessage(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	endpoint := "tcp://" + listener.Addr().String()
	pull := open(t, Config{Kind: Pull, Endpoint: endpoint})
	peer := must(listener.Accept())
	defer peer.Close()
	listener.Close()
	// ZMTP 1.0: an empty identity, then a frame that announces a terabyte.
	must(peer.Write([]byte{1, 0, 0xff, 0, 0, 1, 0, 0, 0, 0, 0, 0}))
	push := open(t, Config{Kind: Push, Endpoint: endpoint, Bind: true})
	ctx, sent := limited(t), make(chan error)
	go func() { sent <- push.Send(ctx, []byte("next")) }()
	if parts, err := pull.Receive(ctx); errors.Join(err, <-sent) != nil || string(parts[0]) != "next" {
		t.Errorf("got %q, %v", parts, err)
	}
}

func TestCurveAdmitsOnlyListedKeys(t *testing.T) {
	ctx := limited(t)
	server, friend, stranger := must(NewKey()), must(NewKey()), must(NewKey())
	pull := open(t, Config{Kind: Pull, Endpoint: anyPort, Bind: true, Key: server, Peers: []Key{friend}})
	// Another socket's list must not count.
	open(t, Config{Kind: Pull, Endpoint: anyPort, Bind: true, Key: server, Peers: []Key{stranger}})
	for _, config := range []Config{{Key: stranger, Peers: []Key{server}}, {}} {
		config.Kind, config.Endpoint = Push, pull.Endpoint()
		before := pull.Status().Refused
		push := open(t, config)
		for pull.Status().Refused == before && ctx.Err() == nil {
			must(push.Offer([]byte("stranger")))
			if must(pull.Poll(true)) != nil {
				t.Fatal("a stranger got in")
			}
		}
		push.Close()
	}
	push := open(t, Config{Kind: Push, Endpoint: pull.Endpoint(), Key: friend, Peers: []Key{server}})
	if err := push.Send(ctx, []byte("friend")); err != nil || string(must(pull.Receive(ctx))[0]) != "friend" {
		t.Errorf("the listed key did not get in: %v", err)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	precious := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(precious, []byte("x"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		config Config
		want   string
	}{
		{Config{Endpoint: "127.0.0.1:5555"}, "is no endpoint"},
		{Config{Endpoint: "tcp://127.0.0.1:70000"}, "port up to 65535"},
		{Config{Endpoint: anyPort}, "cannot connect"},
		{Config{Endpoint: "ipc://" + strings.Repeat("x", 200)}, "longer than"},
		{Config{Endpoint: anyPort, Bind: true, QueueMessages: -1}, "cannot hold"},
		{Config{Endpoint: anyPort, Bind: true, Topic: "a"}, "only a subscriber"},
		{Config{Endpoint: anyPort, Bind: true, Key: must(NewKey())}, "public keys of the peers"},
		{Config{Endpoint: "ipc://" + precious, Bind: true}, "is no socket"},
		{Config{Endpoint: open(t, Config{Endpoint: anyPort, Bind: true}).Endpoint(), Bind: true}, "already in use"},
		{Config{Endpoint: open(t, Config{Endpoint: "ipc://" + precious + "2", Bind: true}).Endpoint(), Bind: true}, "already in use"},
	} {
		if _, err := Open(c.config); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.config.Endpoint, err, c.want)
		}
	}
	must(os.Stat(precious))
	must(os.Stat(precious + "2"))
}
