//go:build cgo && unix

package socket

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// echoAt serves pipes that send back what they get.
func echoAt(t *testing.T, endpoint string) string {
	listener := must(Listen(endpoint))
	ctx, cancel := context.WithCancel(t.Context())
	var server sync.WaitGroup
	server.Go(func() {
		listener.Serve(ctx, func(p *Pipe) {
			for parts, err := p.Receive(); err == nil && p.Send(parts...) == nil; {
				parts, err = p.Receive()
			}
		})
	})
	t.Cleanup(server.Wait)
	t.Cleanup(cancel)
	return listener.Endpoint()
}

// testMessages have parts on both sides of the longest short frame, and one beyond every buffer.
func testMessages() [][][]byte {
	data := make([]byte, 3<<20+1)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return [][][]byte{{data[:1]}, {data[:255], {}, data[1:257]}, {data[:48], data}, {{}, {}}}
}

func bothTransports(t *testing.T) []string {
	return []string{anyPort, "ipc://" + filepath.Join(t.TempDir(), "pipe")}
}

func TestListenerServesADealerOfLibzmq(t *testing.T) {
	for _, endpoint := range bothTransports(t) {
		dealer := open(t, Config{Kind: Dealer, Endpoint: echoAt(t, endpoint)})
		for i, message := range testMessages() {
			if err := dealer.Send(limited(t), message...); err != nil {
				t.Fatal(err)
			}
			if !slices.EqualFunc(must(dealer.Receive(limited(t))), message, bytes.Equal) {
				t.Errorf("%s: message %d has changed", endpoint, i)
			}
		}
	}
}

func TestPipeReachesARouterOfLibzmq(t *testing.T) {
	for _, endpoint := range bothTransports(t) {
		router := open(t, Config{Kind: Router, Endpoint: endpoint, Bind: true})
		pipe := must(DialPipe(limited(t), router.Endpoint()))
		for i, message := range testMessages() {
			var peer sync.WaitGroup
			peer.Go(func() { _ = router.Send(limited(t), must(router.Receive(limited(t)))...) })
			if err := pipe.Send(message...); err != nil {
				t.Fatal(err)
			}
			if !slices.EqualFunc(must(pipe.Receive()), message, bytes.Equal) {
				t.Errorf("%s: message %d has changed", endpoint, i)
			}
			peer.Wait()
		}
		pipe.Close()
	}
}

func TestListenerHangsUpOnNonsenseAndServesOthers(t *testing.T) {
	endpoint := echoAt(t, anyPort)
	greeted := string(greeting[:]) + "\x04\x06\x05READY"
	for _, nonsense := range []string{
		"GET /",
		strings.Replace(greeted, "NULL\x00", "CURVE", 1),
		greeted + "\x02\xff\xff\xff\xff\xff\xff\xff\xff",
		greeted + strings.Repeat("\x01\x00", maxParts+1),
	} {
		network, address := split(endpoint)
		peer := must(net.Dial(network, address))
		must(io.WriteString(peer, nonsense))
		// This returns once the listener has hung up.
		_, _ = io.Copy(io.Discard, peer)
		peer.Close()
	}
	pipe := must(DialPipe(limited(t), endpoint))
	defer pipe.Close()
	if err := pipe.Send([]byte("a")); err != nil || string(must(pipe.Receive())[0]) != "a" {
		t.Errorf("no echo: %v", err)
	}
}

func TestPipeRefusesAnotherProtocol(t *testing.T) {
	other := must(net.Listen("tcp", "127.0.0.1:0"))
	defer other.Close()
	go func() {
		peer := must(other.Accept())
		defer peer.Close()
		must(io.WriteString(peer, "220 ready\r\n"))
		_, _ = io.Copy(io.Discard, peer)
	}()
	if _, err := DialPipe(limited(t), "tcp://"+other.Addr().String()); !errors.Is(err, ErrNotZeroMQ) {
		t.Errorf("got %v", err)
	}
}

func TestListenerTakesOnlyAFreePlace(t *testing.T) {
	folder := t.TempDir()
	file, stale := filepath.Join(folder, "file"), filepath.Join(folder, "stale")
	must(os.Create(file)).Close()
	dead := must(net.ListenUnix("unix", &net.UnixAddr{Name: stale}))
	dead.SetUnlinkOnClose(false)
	dead.Close()
	for endpoint, want := range map[string]string{
		"ipc://" + file:           "is no socket",
		echoAt(t, "ipc://"+stale): "choose another endpoint",
		echoAt(t, anyPort):        "choose another endpoint",
		"tcp://no-such-device:0":  "not an address of this host",
	} {
		if _, err := Listen(endpoint); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", endpoint, err, want)
		}
	}
}
