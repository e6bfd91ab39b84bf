//go:build cgo

package air

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coopwave/coopwave/internal/transport/socket"
)

func serve(t *testing.T, medium *Medium) (endpoint string, stop func()) {
	server, err := medium.Listen("tcp://127.0.0.1:0")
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

func TestSocketGivesTheSameSamples(t *testing.T) {
	remote, _ := serve(t, New(echoNetwork()))
	if _, local := offer(t, echoNetwork()); !slices.Equal(playEchoes(t, remote, 1), playEchoes(t, local, 2)) {
		t.Error("the samples differ")
	}
}

func TestDeadNodeDoesNotHoldTheClockAndMayComeBack(t *testing.T) {
	endpoint, stop := serve(t, New(pair(Node{}, Node{}, plainLink("", ""))))
	rx := open(t, endpoint, "b", Header{Kind: Listen})
	for life := range 2 {
		tx := open(t, endpoint, "a", Header{Kind: Speak})
		var sender sync.WaitGroup
		sender.Go(func() {
			tx.send(burst{100, tone(1000, 0)})
			// A process that is killed does not say that it leaves.
			tx.transport.(*remote).pipe.Close()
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

// Released programs are ZeroMQ sockets, and know no Backlog.
func TestZeroMQDealerIsServed(t *testing.T) {
	config := pair(Node{}, Node{}, plainLink("", ""))
	config.RealTime = true
	endpoint, _ := serve(t, New(config))
	dealer, err := socket.Open(socket.Config{Kind: socket.Dealer, Endpoint: endpoint})
	if err != nil {
		t.Fatal(err)
	}
	defer dealer.Close()
	ask := func(parts ...[]byte) (reply Message) {
		for err = dealer.Send(t.Context(), parts...); err == nil && (reply.Kind == 0 || reply.Kind == probe); {
			if parts, err = dealer.Receive(t.Context()); err == nil {
				err = reply.decode(parts)
			}
		}
		if err != nil {
			t.Fatal(err)
		}
		return reply
	}
	if reply := ask([]byte("nonsense")); reply.Kind != Refused {
		t.Errorf("nonsense gets %+v", reply)
	}
	ask((&Message{Header: Header{Kind: Listen, Antennas: 1, RateHz: rate}, Text: "b"}).parts(nil))
	// The first read lasts long enough for a probe.
	for _, count := range []uint32{50000, 10} {
		if reply := ask((&Message{Header: Header{Kind: Read, Count: count}}).parts(nil)); len(reply.Samples) != int(count) {
			t.Errorf("got %d samples for %d", len(reply.Samples), count)
		}
	}
}

func TestNodeThatDiesWhileItWaitsLeavesTheAir(t *testing.T) {
	medium := New(pair(Node{}, Node{}, plainLink("", "")))
	endpoint, _ := serve(t, medium)
	rx := open(t, endpoint, "b", Header{Kind: Listen})
	// Virtual time waits for the other node, so no reply comes.
	if err := rx.transport.(*remote).send(&Message{Header: Header{Kind: Read, Count: 1}}); err != nil {
		t.Fatal(err)
	}
	for len(medium.Status().Joined) == 0 {
		time.Sleep(time.Millisecond)
	}
	rx.transport.(*remote).pipe.Close()
	for began := time.Now(); len(medium.Status().Joined) > 0; time.Sleep(time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatal("it is still on the air")
		}
	}
}
