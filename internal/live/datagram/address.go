// Package datagram takes datagrams from the host, packs them into radio packets, and hands them back at the far end.
package datagram

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"regexp"
	"strconv"
	"strings"
)

// Standard stands for standard input or output.
const Standard = "-"

const loopback = "127.0.0.1"

// Address says where datagrams come from or go to. Exactly one of its fields is set.
type Address struct {
	Standard bool
	// Interface names a TUN interface, and UDP is HOST:PORT.
	Interface, UDP string
}

// IsAddress reports whether a user means an address by this text, and not a file.
func IsAddress(text string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(text), ":")
	return text == Standard || found && (scheme == "tun" || scheme == "udp")
}

// Linux allows 15 bytes. It would take a % for a pattern.
var interfaceName = regexp.MustCompile(`^\w[\w.-]{0,14}$`)

// Parse reads "-", "tun:NAME", "udp:PORT" or "udp:HOST:PORT". The scheme may be followed by //, as in a URL.
func Parse(text string) (Address, error) {
	if !IsAddress(text) {
		return Address{}, fmt.Errorf("%q is no address; want tun:NAME, udp:PORT, udp:HOST:PORT or -", text)
	}
	scheme, rest, _ := strings.Cut(text, ":")
	rest = strings.TrimPrefix(rest, "//")
	switch strings.ToLower(scheme) {
	case "tun":
		if !interfaceName.MatchString(rest) {
			return Address{}, fmt.Errorf("%q cannot name an interface; use up to 15 letters and digits, as in tun:cw0", rest)
		}
		return Address{Interface: rest}, nil
	case "udp":
		if !strings.Contains(rest, ":") {
			rest = ":" + rest
		}
		host, port, err := net.SplitHostPort(rest)
		if number, _ := strconv.Atoi(port); err != nil || number < 1 || number > 65535 {
			return Address{}, fmt.Errorf("%q needs a port from 1 to 65535, as in udp:5000 or udp:127.0.0.1:5000", text)
		}
		return Address{UDP: net.JoinHostPort(cmp.Or(host, loopback), port)}, nil
	}
	return Address{Standard: true}, nil
}

// Listen opens a TUN interface or a UDP port. Each Read gives one datagram, and Close ends a Read that waits.
func (a Address) Listen() (io.ReadCloser, error) {
	if a.Interface != "" {
		return openTUN(a.Interface)
	}
	return listenUDP(a.UDP)
}

// Dial opens a TUN interface or a socket to a UDP port. Each Write sends one datagram.
func (a Address) Dial() (io.WriteCloser, error) {
	if a.Interface != "" {
		return openTUN(a.Interface)
	}
	return dialUDP(a.UDP)
}
