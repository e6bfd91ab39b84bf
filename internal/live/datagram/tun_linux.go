package datagram

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

const tunDevice = "/dev/net/tun"

// An interface can be opened only once, so a station's source and sink share it.
var (
	tunMutex sync.Mutex
	tuns     = map[string]*tun{}
)

// tun is an open interface. It stays tied to its file when it is renamed, or moved into another network namespace.
type tun struct {
	*os.File
	name  string
	users int
}

// openTUN makes an interface, or attaches to one that was made beforehand.
func openTUN(name string) (io.ReadWriteCloser, error) {
	tunMutex.Lock()
	defer tunMutex.Unlock()
	if tuns[name] == nil {
		descriptor, err := attach(name)
		if err != nil {
			return nil, explainTUN(name, err)
		}
		tuns[name] = &tun{File: os.NewFile(uintptr(descriptor), name), name: name}
	}
	tuns[name].users++
	return tuns[name], nil
}

func attach(name string) (descriptor int, err error) {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return 0, err
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	descriptor, err = unix.Open(tunDevice, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, &os.PathError{Op: "open", Path: tunDevice, Err: err}
	}
	if err := unix.IoctlIfreq(descriptor, unix.TUNSETIFF, request); err != nil {
		unix.Close(descriptor)
		return 0, err
	}
	return descriptor, nil
}

func explainTUN(name string, err error) error {
	const needsRight = "That takes the capability CAP_NET_ADMIN. Run with sudo, or make each interface beforehand:\n" +
		"    sudo ip tuntap add dev %[1]s mode tun user $USER\n" +
		"UDP needs no rights, as in --send udp:5000 --receive udp:6000"
	_, noDevice := errors.AsType[*os.PathError](err)
	switch {
	case noDevice:
		return fmt.Errorf("cannot make the interface %s: %w\n"+needsRight+"\n"+
			"The device must also be there and open to you: sudo modprobe tun; sudo chmod 666 %[3]s. A container needs --device %[3]s",
			name, err, tunDevice)
	case errors.Is(err, unix.EPERM):
		return fmt.Errorf("not allowed to make the interface %s\n"+needsRight, name)
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("the interface %s is in use by another station or program; end that, or choose another name", name)
	case errors.Is(err, unix.EINVAL):
		return fmt.Errorf("there is an interface %s, but it is no plain TUN interface; choose another name", name)
	}
	return fmt.Errorf("cannot open the interface %s: %w", name, err)
}

func (t *tun) Read(datagram []byte) (int, error) {
	n, err := t.File.Read(datagram)
	if err != nil {
		err = fmt.Errorf("the interface %s is gone, as when it or its network namespace is deleted (%w)", t.name, err)
	}
	return n, err
}

// Close ends a waiting Read only once the last user has called it.
func (t *tun) Close() error {
	tunMutex.Lock()
	defer tunMutex.Unlock()
	t.users--
	if t.users > 0 {
		return nil
	}
	delete(tuns, t.name)
	return t.File.Close()
}
