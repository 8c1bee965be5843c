package main

import (
	"bytes"
	"io"
	"log"
	"net"

	"github.com/golang/snappy"
)

// echo sends ever longer starts of text to the echo server, awaiting each reply before the next.
func echo(address string, text []byte) {
	socket := must(net.Dial("tcp", address)).(*net.TCPConn)
	writer, reader := snappy.NewBufferedWriter(socket), snappy.NewReader(socket)
	for _, size := range []int{1, 5, 1000, 65_535, 65_536, 65_537, len(text)} {
		message := text[:size]
		// Sent while reading, or a large message would fill the socket both ways.
		sent := make(chan error)
		go func() {
			must(writer.Write(message))
			sent <- writer.Flush()
		}()
		reply := make([]byte, size)
		must(io.ReadFull(reader, reply))
		check(<-sent)
		if !bytes.Equal(reply, message) {
			log.Fatalf("wrong reply to %d bytes", size)
		}
	}
	check(socket.CloseWrite())
	if rest := must(io.ReadAll(reader)); len(rest) > 0 {
		log.Fatalf("%d bytes after the last reply", len(rest))
	}
}
