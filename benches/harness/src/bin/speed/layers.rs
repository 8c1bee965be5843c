//! A body through the HTTP server layer, against the wrappers on the same bytes.

use bytes::Bytes;
use harness::body::{decoded_request, encoded_response};
use http_body_util::BodyExt;
use snappy_codec::{Config, SnappyReader};
use tokio::runtime::Runtime;

use crate::framing::{self, Sink};
use crate::transfer::{Load, compare, read_all, timed_task, write_to_nowhere};

pub fn run(runtime: &Runtime, Load { plain, stream }: Load) {
    compare("HTTP response of 64 MiB", "`SnappyWriter`", plain.len(), |is_ours, check| {
        if !is_ours {
            return timed_task(runtime, write_to_nowhere(plain, Config::new(), check));
        }
        timed_task(runtime, async move {
            let (mut body, mut output) = (encoded_response(plain).await, Vec::<Bytes>::new());
            while let Some(frame) = body.frame().await {
                output.extend(frame.unwrap().into_data().ok().filter(|_| check));
            }
            if check {
                framing::assert_holds(&output.concat(), plain);
            }
        })
    });
    compare("HTTP request of 64 MiB", "`SnappyReader`", plain.len(), |is_ours, check| {
        if !is_ours {
            return timed_task(runtime, read_all(SnappyReader::new(stream), plain, check));
        }
        timed_task(runtime, async move {
            let (mut body, mut sink) = (decoded_request(stream).await, Sink::new(plain, check));
            while let Some(frame) = body.frame().await {
                sink.take(frame.unwrap().data_ref().unwrap());
            }
            sink.finish();
        })
    });
}
