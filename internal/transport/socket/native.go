//go:build cgo && unix

package socket

/*
#cgo pkg-config: libczmq libzmq
#cgo noescape send_part
#cgo nocallback send_part
#include <czmq.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

// glibc hands a drained queue's memory back to the kernel at once, and the page faults of filling it again
// cost more than the transfer.
static void keep_freed_memory(void) {
#ifdef __GLIBC__
	mallopt(M_TRIM_THRESHOLD, 16 << 20);
	mallopt(M_MMAP_THRESHOLD, 4 << 20);
#endif
}

// Each of these returns 0 or an errno.

static int send_part(void *socket, const void *data, size_t size, int flags) {
	return zmq_send(socket, data, size, flags) < 0 ? errno : 0;
}

typedef struct {
	zmq_msg_t message;
	void *data;
	size_t size;
	int more;
} __attribute__((aligned(16))) part;

static int receive_part(void *socket, part *p, int flags) {
	if (zmq_msg_recv(&p->message, socket, flags) < 0)
		return errno;
	p->data = zmq_msg_data(&p->message);
	p->size = zmq_msg_size(&p->message);
	p->more = zmq_msg_more(&p->message);
	return 0;
}

static int attach(void *socket, const char *endpoint, int bind) {
	int failed;
	do
		failed = bind ? zmq_bind(socket, endpoint) : zmq_connect(socket, endpoint);
	while (failed && errno == EINTR);
	return failed ? errno : 0;
}

static int watch(void *socket, const char *endpoint, int events) {
	int failed;
	do
		failed = zmq_socket_monitor(socket, endpoint, events);
	while (failed && errno == EINTR);
	return failed ? errno : 0;
}
*/
import "C"

import (
	"errors"
	"reflect"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"github.com/go-zeromq/goczmq/v4"
)

// pollTimeout is the longest that a call waits in C, and so how late the end of a context is seen.
const pollTimeout = 20 * time.Millisecond

// The events of a monitor.
const (
	eventConnected = C.ZMQ_EVENT_CONNECTED | C.ZMQ_EVENT_ACCEPTED
	eventJoined    = C.ZMQ_EVENT_HANDSHAKE_SUCCEEDED
	eventRefused   = C.ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL | C.ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | C.ZMQ_EVENT_HANDSHAKE_FAILED_AUTH
	eventLeft      = C.ZMQ_EVENT_DISCONNECTED
	eventStopped   = C.ZMQ_EVENT_MONITOR_STOPPED
)

// native is a goczmq socket whose messages go straight through libzmq. goczmq's own calls drop errno,
// leak the frame of every send that fails, and allocate for every frame received.
type native struct {
	*goczmq.Sock
	handle unsafe.Pointer
	// storage is C memory. Its last element takes the parts that are skipped.
	storage *[maxParts + 1]C.part
	parts   [][]byte
}

// initialize is needed because CZMQ sets itself up with its first socket, and aborts if two threads make
// one at once.
var initialize = sync.OnceFunc(func() {
	C.keep_freed_memory()
	C.zsys_init()
})

func newNative(socketType int, options ...goczmq.SockOption) *native {
	initialize()
	n := &native{Sock: goczmq.NewSock(socketType, options...)}
	n.SetOption(goczmq.SockSetSndtimeo(int(pollTimeout.Milliseconds())))
	n.SetOption(goczmq.SockSetRcvtimeo(int(pollTimeout.Milliseconds())))
	// goczmq does not export its C socket.
	zsock := reflect.ValueOf(n.Sock).Elem().FieldByName("zsockT").UnsafePointer()
	n.handle = C.zsock_resolve(zsock)
	n.storage = (*[maxParts + 1]C.part)(C.malloc((maxParts + 1) * C.sizeof_part))
	for i := range n.storage {
		C.zmq_msg_init(&n.storage[i].message)
	}
	return n
}

func (n *native) destroy() {
	for i := range n.storage {
		C.zmq_msg_close(&n.storage[i].message)
	}
	C.free(unsafe.Pointer(n.storage))
	n.Destroy()
}

func (n *native) attach(endpoint string, bind bool) error {
	text := C.CString(endpoint)
	defer C.free(unsafe.Pointer(text))
	return failure(C.attach(n.handle, text, flagIf(bind, 1)))
}

// watch sends the socket's events to an inproc endpoint.
func (n *native) watch(endpoint string) error {
	text := C.CString(endpoint)
	defer C.free(unsafe.Pointer(text))
	return failure(C.watch(n.handle, text, eventConnected|eventJoined|eventRefused|eventLeft|eventStopped))
}

// send reports false if there was no room, at once or, with wait, within pollTimeout.
func (n *native) send(parts [][]byte, wait bool) (bool, error) {
	for i := 0; i < len(parts); {
		flags := flagIf(!wait, C.ZMQ_DONTWAIT) | flagIf(i < len(parts)-1, C.ZMQ_SNDMORE)
		data := unsafe.Pointer(unsafe.SliceData(parts[i]))
		switch code := C.send_part(n.handle, data, C.size_t(len(parts[i])), flags); {
		case code == 0:
			i++
		case i == 0 && gaveUp(code, wait):
			return false, nil
		case code == C.EHOSTUNREACH:
			return false, ErrNoPeer
		case code != C.EINTR:
			return false, failure(code)
		}
	}
	return true, nil
}

// receive returns nil if there was no message, at once or, with wait, within pollTimeout.
func (n *native) receive(wait bool) ([][]byte, error) {
	n.parts = n.parts[:0]
	for {
		part := &n.storage[len(n.parts)]
		switch code := C.receive_part(n.handle, part, flagIf(!wait, C.ZMQ_DONTWAIT)); {
		case len(n.parts) == 0 && gaveUp(code, wait):
			return nil, nil
		case code == C.EINTR:
			continue
		case code != 0:
			return nil, failure(code)
		}
		skipped := len(n.parts) == maxParts
		if !skipped {
			n.parts = append(n.parts, unsafe.Slice((*byte)(part.data), part.size))
		}
		if part.more != 0 {
			continue
		}
		if skipped {
			return nil, ErrTooManyParts
		}
		return n.parts, nil
	}
}

// gaveUp counts a signal as the end of a wait, or a stream of signals would keep it from ending.
func gaveUp(code C.int, wait bool) bool { return code == C.EAGAIN || wait && code == C.EINTR }

func flagIf(condition bool, flag C.int) C.int {
	if condition {
		return flag
	}
	return 0
}

// failure converts an errno. ZeroMQ numbers its own errors from ZMQ_HAUSNUMERO up.
func failure(code C.int) error {
	switch {
	case code == 0:
		return nil
	case code < C.ZMQ_HAUSNUMERO:
		return syscall.Errno(code)
	}
	return errors.New(C.GoString(C.zmq_strerror(code)))
}
