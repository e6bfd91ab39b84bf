package host

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/xtaci/smux"
)

const (
	// greetingPrefix tells the greeting from what a login script prints before it.
	greetingPrefix = "coopwave station: "
	// longestPreamble is how much of that is skipped.
	longestPreamble = 1 << 20

	// Across hosts, each end takes a silence of silenceLimit for a lost connection. TCP would take minutes to tell.
	heartbeat    = time.Second
	silenceLimit = 4 * time.Second
)

// Greeting is the first thing that a station's process says.
type Greeting struct {
	Version string
	PID     int
	// Folder holds the station's files on another host.
	Folder string
}

// Connection carries any number of streams, which either end may open.
type Connection struct{ *smux.Session }

type pipes struct {
	io.Reader
	io.WriteCloser
}

func config(acrossHosts bool) *smux.Config {
	c := smux.DefaultConfig()
	// Version 2 has flow control for each stream, so that one which is not read holds up no other.
	c.Version = 2
	c.MaxStreamBuffer, c.MaxReceiveBuffer = 1<<21, 1<<25
	c.KeepAliveDisabled = !acrossHosts
	c.KeepAliveInterval, c.KeepAliveTimeout = heartbeat, silenceLimit
	return c
}

// Greet is the station's side of making a connection.
func Greet(in io.Reader, out io.WriteCloser, greeting Greeting, acrossHosts bool) (Connection, error) {
	text, err := json.Marshal(greeting)
	if err == nil {
		_, err = fmt.Fprintf(out, "\n%s%s\n", greetingPrefix, text)
	}
	if err != nil {
		return Connection{}, err
	}
	session, err := smux.Server(pipes{in, out}, config(acrossHosts))
	return Connection{session}, err
}

// ErrNoGreeting says that a process has ended, or talks on, without greeting.
var ErrNoGreeting = errors.New("it did not answer as a station")

// Connect is the launcher's side.
func Connect(in io.Reader, out io.WriteCloser, acrossHosts bool) (c Connection, greeting Greeting, err error) {
	lines := bufio.NewReader(in)
	for skipped := 0; skipped < longestPreamble; {
		line, err := lines.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			break
		}
		skipped += len(line)
		text, found := strings.CutPrefix(string(line), greetingPrefix)
		if found && json.Unmarshal([]byte(text), &greeting) == nil {
			c.Session, err = smux.Client(pipes{lines, out}, config(acrossHosts))
			return c, greeting, err
		}
	}
	return c, greeting, ErrNoGreeting
}

// Forward opens a stream for each connection to a listener, until that is closed.
func (c Connection) Forward(listener net.Listener) {
	splice(listener.Accept, func() (net.Conn, error) { return c.OpenStream() })
}

// Deliver connects each stream that the other end opens to a Unix socket, until the connection ends.
func (c Connection) Deliver(path string) {
	splice(func() (net.Conn, error) { return c.AcceptStream() }, func() (net.Conn, error) { return net.Dial("unix", path) })
}

func splice(accept, dial func() (net.Conn, error)) {
	// Whoever uses a connection finds out that it has failed.
	pass := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		to.Close()
		from.Close()
	}
	for {
		near, err := accept()
		if err != nil {
			return
		}
		far, err := dial()
		if err != nil {
			near.Close()
			continue
		}
		go pass(far, near)
		go pass(near, far)
	}
}
