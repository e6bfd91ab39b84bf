//go:build cgo

package air

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
)

func serve(t *testing.T, config Config) (endpoint string, stop func()) {
	server, err := New(config).Listen("tcp://127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- server.Serve(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if <-served != nil {
			t.Error("the server failed")
		}
	})
	t.Cleanup(stop)
	return server.Endpoint(), stop
}

func TestZeroMQGivesTheSameSamples(t *testing.T) {
	remote, _ := serve(t, echoNetwork())
	if _, local := offer(t, echoNetwork()); !slices.Equal(playEchoes(t, remote, 1), playEchoes(t, local, 2)) {
		t.Error("the samples differ")
	}
}

func TestDeadNodeDoesNotHoldTheClockAndMayComeBack(t *testing.T) {
	endpoint, stop := serve(t, pair(Node{}, Node{}, plainLink("", "")))
	rx := open(t, endpoint, "b", Header{Kind: Listen})
	for life := range 2 {
		tx := open(t, endpoint, "a", Header{Kind: Speak})
		var sender sync.WaitGroup
		sender.Go(func() {
			tx.send(burst{100, tone(1000, 0)})
			// A process that is killed does not say that it leaves.
			tx.transport.(*remote).socket.Close()
		})
		if life > 0 {
			sender.Wait()
		}
		wantNear(t, "the power", power(rx.read(4000).Samples), 0.0025, 1e-5)
		sender.Wait()
	}
	stop()
	if _, err := rx.Exchange(t.Context(), &Message{Header: Header{Kind: Time}}); err == nil || !strings.Contains(err.Error(), "has gone") {
		t.Errorf("without the air, a node gets %v", err)
	}
}
