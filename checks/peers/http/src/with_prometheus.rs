//! Remote write to and from the program that `PROMETHEUS` names.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use axum::body::Bytes;
use axum::routing::{get, post};
use prost::Message;
use snappy_codec::http::{ClientLayer, ServerLayer};
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};
use tokio::sync::mpsc;

use super::*;
use crate::recipes::prometheus::{receiver, sender};
use crate::recipes::reqwest::send;

/// Enough series that one request is well over the threshold for offload.
const MANY: usize = 5000;

#[derive(Message)]
struct WriteRequest {
    #[prost(message, repeated, tag = 1)]
    series: Vec<Series>,
}

#[derive(Message)]
struct Series {
    #[prost(message, repeated, tag = 1)]
    labels: Vec<Label>,
    #[prost(message, repeated, tag = 2)]
    samples: Vec<Sample>,
}

#[derive(Message)]
struct Label {
    #[prost(string, tag = 1)]
    name: String,
    #[prost(string, tag = 2)]
    value: String,
}

#[derive(Message)]
struct Sample {
    #[prost(double, tag = 1)]
    value: f64,
    #[prost(int64, tag = 2)]
    milliseconds: i64,
}

/// Each series' value, by its label `id`.
type Values = BTreeMap<String, f64>;

fn values(count: usize) -> Values {
    (0..count).map(|id| (id.to_string(), id as f64 * 1.25)).collect()
}

/// Dropping it ends the process.
struct Prometheus {
    _process: Child,
    _folder: TempDir,
    log: mpsc::UnboundedReceiver<String>,
}

impl Prometheus {
    fn start(config: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("config.yml"), config).unwrap();
        let mut process = Command::new(std::env::var("PROMETHEUS").expect("`run` sets PROMETHEUS"))
            .args(["--config.file=config.yml", "--storage.tsdb.path=data"])
            .args(["--web.listen-address=127.0.0.1:0", "--web.enable-remote-write-receiver"])
            .current_dir(&folder)
            .env_clear()
            .stderr(Stdio::piped())
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(process.stderr.take().unwrap()).lines();
        let (logger, log) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            while let Ok(Some(line)) = lines.next_line().await {
                println!("{line}");
                _ = logger.send(line);
            }
        });
        Self { _process: process, _folder: folder, log }
    }

    /// Waits for a line of the log with `text` in it, and gives the rest of that line.
    async fn logs(&mut self, text: &str) -> String {
        loop {
            let line = self.log.recv().await.expect("Prometheus has stopped");
            if let Some((_, rest)) = line.split_once(text) {
                return rest.into();
            }
        }
    }
}

/// Prometheus, scraping `MANY` series from `app` and writing them to its `/write`.
async fn writing_to(app: Router) -> Prometheus {
    let line = |(id, value)| format!("scraped{{id=\"{id}\"}} {value}\n");
    let page: String = values(MANY).into_iter().map(line).collect();
    let address = serve(app.route("/metrics", get(page))).await;
    Prometheus::start(&format!(
        "
        scrape_configs:
        - {{job_name: page, scrape_interval: 2s, static_configs: [targets: ['{address}']]}}
        remote_write:
        - url: http://{address}/write
          queue_config: {{capacity: 20000, max_samples_per_send: {MANY}, batch_send_deadline: 1s}}
        "
    ))
}

#[tokio::test]
async fn prometheus_writes_to_the_server_layer() {
    let (handler, mut bodies) = mpsc::unbounded_channel();
    let write = post(async move |body: Bytes| _ = handler.send(body));
    let _prometheus = writing_to(receiver(Router::new().route("/write", write))).await;

    let (mut found, mut longest) = (Values::new(), 0);
    or_hang(async {
        while found.len() < MANY {
            let body = bodies.recv().await.unwrap();
            longest = longest.max(body.len());
            for Series { labels, samples } in WriteRequest::decode(body).unwrap().series {
                if let Some(id) = labels.into_iter().find(|label| label.name == "id") {
                    found.entry(id.value).or_insert(samples[0].value);
                }
            }
        }
    })
    .await;
    assert!(found == values(MANY));
    assert!(longest > 128 << 10, "{longest}");
}

#[tokio::test]
async fn the_receiver_answers_415_to_a_coding_that_it_cannot_decode() {
    let address = serve(receiver(Router::new().route("/", post(async |_: Bytes| ())))).await;
    let block = snappy_codec::block::compress(b"hello").unwrap();
    for (coding, status) in
        [("snappy", 200), ("zstd", 415), ("zstd, snappy", 415), ("snappy, gzip", 415)]
    {
        let request =
            client().post(format!("http://{address}/")).header("content-encoding", coding);
        let response = or_hang(request.body(block.clone()).send()).await.unwrap();
        assert_eq!(response.status(), status, "{coding}");
        assert_eq!(response.headers().contains_key("accept-encoding"), status == 415);
    }
}

#[tokio::test]
async fn the_sender_gives_reqwest_a_length() {
    let length =
        post(async |headers: http::HeaderMap| headers["content-length"].as_bytes().to_vec());
    let address = serve(Router::new().route("/", length)).await;
    let request = client().post(format!("http://{address}/")).body(vec![7; 5000]);
    let seen = or_hang(send(&sender(), request)).await.unwrap().text().await.unwrap();
    assert_eq!(seen, snappy_codec::block::compress(&[7; 5000]).unwrap().len().to_string());
}

#[tokio::test]
async fn prometheus_is_told_that_it_wrote_too_much() {
    let layer = ServerLayer::new().decode_raw_requests(true).max_request_len(10_000);
    let app = Router::new().route("/write", post(async |_: Bytes| ())).layer(layer);
    let complaint = or_hang(writing_to(app).await.logs("HTTP status 413")).await;
    assert!(complaint.contains("exceeds the limit"), "{complaint}");
}

#[tokio::test]
async fn the_client_layer_writes_to_prometheus_and_a_query_reads_it_back() {
    let mut prometheus = Prometheus::start("");
    let address = or_hang(prometheus.logs("msg=\"Listening on\" address=")).await;
    or_hang(prometheus.logs("Server is ready")).await;
    let write = async |layer: ClientLayer, name: &str, count| {
        let request = client()
            .post(format!("http://{address}/api/v1/write"))
            .header("content-type", "application/x-protobuf")
            .header("x-prometheus-remote-write-version", "0.1.0")
            .body(write_request(name, values(count)).encode_to_vec());
        or_hang(send(&layer, request)).await.unwrap().status()
    };

    assert_eq!(write(ClientLayer::new(), "uncoded", 1).await, 400);
    for (name, count) in [("none", 0), ("one", 1), ("many", MANY)] {
        assert_eq!(write(sender(), name, count).await, 204, "{name}");
        assert!(or_hang(query(&address, name)).await == values(count), "{name}");
    }
}

fn write_request(name: &str, values: Values) -> WriteRequest {
    let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap() - Duration::from_secs(1);
    let label = |name: &str, value: &str| Label { name: name.into(), value: value.into() };
    let series = values.into_iter().map(|(id, value)| Series {
        labels: vec![label("__name__", name), label("id", &id)],
        samples: vec![Sample { value, milliseconds: since_epoch.as_millis() as i64 }],
    });
    WriteRequest { series: series.collect() }
}

async fn query(address: &str, name: &str) -> Values {
    let url = format!("http://{address}/api/v1/query?query={name}");
    let answer = client().get(url).send().await.unwrap().bytes().await.unwrap();
    let answer: serde_json::Value = serde_json::from_slice(&answer).unwrap();
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let series = answer["data"]["result"].as_array().unwrap().iter();
    series
        .map(|one| (text(&one["metric"]["id"]), text(&one["value"][1]).parse().unwrap()))
        .collect()
}
