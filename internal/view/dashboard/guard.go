package dashboard

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

// TokenVariable may hold the token to ask for. Without it, one is made up where one is needed.
const TokenVariable = "COOPWAVE_UI_TOKEN"

const shortestToken = 16

// Address is where a dashboard listens, and whom it lets in.
type Address struct {
	host, port string
	// token is empty only on loopback.
	token string
}

// ParseAddress reads HOST:PORT, or a port alone, which is on loopback.
func ParseAddress(text string) (Address, error) {
	host, port, err := net.SplitHostPort(strings.TrimSuffix(strings.TrimPrefix(text, "http://"), "/"))
	if err != nil {
		host, port = "", text
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return Address{}, fmt.Errorf("%q is no address; want one such as 127.0.0.1:8080", text)
	}
	if host == "" || strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	a := Address{host, port, os.Getenv(TokenVariable)}
	if a.token != "" && (len(a.token) < shortestToken || strings.ContainsFunc(a.token, unfitForToken)) {
		return Address{}, fmt.Errorf("%s must have at least %d letters, digits, - or _; unset it to have one made up", TokenVariable, shortestToken)
	}
	if a.token == "" && !isLoopback(host) {
		a.token = rand.Text()
	}
	return a, nil
}

func unfitForToken(r rune) bool {
	isLetter := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
	isDigit := '0' <= r && r <= '9'
	return !isLetter && !isDigit && r != '-' && r != '_'
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// isOwnHost reports whether a request's Host header names this server. Any other name may be one that a web
// page has pointed at it (DNS rebinding). The port is not compared, since a tunnel changes it.
func (a Address) isOwnHost(hostAndPort string) bool {
	host, _, err := net.SplitHostPort(hostAndPort)
	if err != nil {
		host = strings.Trim(hostAndPort, "[]")
	}
	host = strings.ToLower(host)
	if isLoopback(host) || isLoopback(a.host) {
		return isLoopback(host)
	}
	own, _ := os.Hostname()
	_, err = netip.ParseAddr(host)
	return err == nil || strings.EqualFold(host, a.host) || strings.EqualFold(host, own)
}

// isCrossSite reports whether another site made the request. Following a link to the page is harmless.
func isCrossSite(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" && origin != "http://"+r.Host && origin != "https://"+r.Host {
		return true
	}
	site := r.Header.Get("Sec-Fetch-Site")
	opensPage := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	return site != "" && site != "same-origin" && site != "none" && !opensPage
}

// admits reports whether a request has the token. A browser brings it in the address once, and then in a cookie.
func (a Address) admits(w http.ResponseWriter, r *http.Request) bool {
	matches := func(given string) bool { return subtle.ConstantTimeCompare([]byte(given), []byte(a.token)) == 1 }
	if a.token == "" {
		return true
	}
	// Cookies do not tell ports apart.
	name := "coopwave_" + a.port
	if cookie, err := r.Cookie(name); err == nil && matches(cookie.Value) {
		return true
	}
	if matches(r.URL.Query().Get("token")) {
		http.SetCookie(w, &http.Cookie{Name: name, Value: a.token, Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode})
		return true
	}
	bearer, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	return ok && matches(bearer)
}

func (a Address) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		switch {
		case !a.isOwnHost(r.Host):
			fail(w, http.StatusForbidden, fmt.Errorf("this dashboard is not %q; use the address that coopwave printed", r.Host))
		case isCrossSite(r):
			fail(w, http.StatusForbidden, errors.New("requests from other sites are refused"))
		case !a.admits(w, r):
			header.Set("WWW-Authenticate", "Bearer")
			fail(w, http.StatusUnauthorized, errors.New("a token is needed; open the address that coopwave printed, or send Authorization: Bearer TOKEN"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}
