// Package upstream fetches answers from the origin over HTTP.
package upstream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/peerbed/peerbed/node"
)

// maxHeader bounds a response's header, and so an answer's tag and type.
const maxHeader = 16 << 10

// A Client asks one URL. A key becomes the value of its parameter q and nothing
// else, and the client follows no redirect, uses no proxy and keeps no cookie,
// so no key can send a request elsewhere.
type Client struct {
	prefix    string
	timeout   time.Duration
	maxBody   int
	transport *http.Transport
	// box is nil in the lab, whose origin needs none of it, and where it would be counted as traffic.
	box *box
}

// A box's fetches take turns, and wait for one for at most patience.
type box struct {
	turns    chan struct{}
	patience time.Duration
}

// mostIdle is how long a box keeps an idle connection. A router forgets one some time
// later, without a word, and the next fetch on it would then wait out its timeout.
const mostIdle = 30 * time.Second

// New takes an http or https URL, and bounds each fetch.
func New(address string, timeout time.Duration, maxBody int) (*Client, error) {
	u, err := url.Parse(address)
	switch {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return nil, fmt.Errorf("%q is not a URL such as http://127.0.0.1:8000/search", address)
	case u.User != nil:
		return nil, errors.New("the URL has a user name, but answers are shared and so must need none")
	case u.Query().Has("q"):
		return nil, fmt.Errorf("%q has a parameter q; leave it out, since each query is added as q", address)
	}
	u.Fragment, u.RawFragment = "", ""
	if u.RawQuery != "" {
		u.RawQuery += "&"
	}
	u.RawQuery += "q="
	return &Client{prefix: u.String(), timeout: timeout, maxBody: maxBody, transport: &http.Transport{
		// A dialler's default keep-alive probes would be counted as traffic.
		DialContext:            (&net.Dialer{Timeout: timeout, KeepAlive: -1}).DialContext,
		TLSHandshakeTimeout:    timeout,
		DisableCompression:     true,
		MaxIdleConnsPerHost:    8,
		MaxResponseHeaderBytes: maxHeader,
	}}, nil
}

// ForBox makes a new client fit for any server on a real network, and returns it. It then
// has at most so many fetches under way, and its answers' types are for [SplitType].
func (c *Client) ForBox(fetches int, patience time.Duration) *Client {
	c.box, c.transport.IdleConnTimeout = &box{make(chan struct{}, fetches), patience}, mostIdle
	return c
}

// Fetch blocks for at most the client's timeout, once it has its turn. Any status but 200 is an error.
func (c *Client) Fetch(key string) (node.Answer, error) {
	if c.box != nil {
		select {
		case c.box.turns <- struct{}{}:
			defer func() { <-c.box.turns }()
		case <-time.After(c.box.patience):
			return node.Answer{}, fmt.Errorf("no fetch could begin in %s, as %d were under way", c.box.patience, cap(c.box.turns))
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), c.timeout)
	defer cancel()
	answer, err := c.fetch(ctx, key)
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("the origin did not answer in %s", c.timeout)
	}
	return answer, err
}

func (c *Client) fetch(ctx context.Context, key string) (node.Answer, error) {
	// Not every server reads a plus as a space.
	escaped := strings.ReplaceAll(url.QueryEscape(key), "+", "%20")
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.prefix+escaped, nil)
	if err != nil {
		return node.Answer{}, err
	}
	request.Header.Set("User-Agent", "peerbed")
	if c.box != nil {
		// Without the first, a server may choose any encoding (RFC 9110, 12.5.3).
		request.Header.Set("Accept-Encoding", "identity")
		request.Header.Set("Via", "1.1 peerbed")
	}
	asked := time.Now()
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return node.Answer{}, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		_, _ = io.CopyN(io.Discard, response.Body, maxHeader) // so that the connection can be kept
		return node.Answer{}, fmt.Errorf("the origin answered with status %d", response.StatusCode)
	}
	if coding := response.Header.Get("Content-Encoding"); coding != "" && coding != "identity" {
		return node.Answer{}, fmt.Errorf("the origin answered in the encoding %q, which was not asked for", coding)
	}
	body, err := c.read(response)
	if err != nil {
		return node.Answer{}, err
	}
	answer := node.Answer{Body: body, Tag: tag(response.Header, key, body), Type: response.Header.Get("Content-Type")}
	now, age := time.Now(), time.Duration(0)
	if c.box != nil {
		age = initialAge(response.Header, asked, now)
		answer.Type = withTimeMade(answer.Type, now.Add(-age))
	}
	answer.MaxAge, answer.Private = freshness(response.Header, now, age)
	return answer, nil
}

func (c *Client) read(r *http.Response) (body []byte, err error) {
	switch {
	case r.ContentLength > int64(c.maxBody):
	case r.ContentLength >= 0:
		body = make([]byte, r.ContentLength)
		_, err = io.ReadFull(r.Body, body)
		return body, err
	default:
		if body, err = io.ReadAll(io.LimitReader(r.Body, int64(c.maxBody)+1)); len(body) <= c.maxBody {
			return body, err
		}
	}
	return nil, fmt.Errorf("the origin's answer is over the limit of %d bytes", c.maxBody)
}
