use std::sync::mpsc;

use snappy_codec::http::CODING;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Server};
use tonic_health::ServingStatus;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;
use tower::ServiceBuilder;

use super::*;
use crate::recipes::grpc;

#[tokio::test]
async fn calls_streams_and_statuses_pass_through_both_layers() {
    let (upwards, codings) = mpsc::channel();
    let downwards = upwards.clone();
    let layers = ServiceBuilder::new()
        .map_request(move |request: http::Request<_>| {
            upwards.send(coding(request.headers())).unwrap();
            request
        })
        .map_response(move |response: http::Response<_>| {
            downwards.send(coding(response.headers())).unwrap();
            response
        })
        .layer(grpc::server_layer());
    let (reporter, health) = tonic_health::server::health_reporter();
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}", incoming.local_addr().unwrap());
    tokio::spawn(Server::builder().layer(layers).add_service(health).serve_with_incoming(incoming));

    let channel = Channel::from_shared(url).unwrap().connect().await.unwrap();
    let mut client = HealthClient::new(grpc::channel(channel));
    let about = |service: &str| HealthCheckRequest { service: service.into() };
    or_hang(async {
        let name = "service".repeat(50_000);
        reporter.set_service_status(&name, ServingStatus::Serving).await;
        let answer = client.check(about(&name)).await.unwrap().into_inner();
        assert_eq!(answer.status(), ServingStatus::Serving.into());

        let mut changes = client.watch(about(&name)).await.unwrap().into_inner();
        assert_eq!(changes.message().await.unwrap(), Some(answer));
        reporter.set_service_status(&name, ServingStatus::NotServing).await;
        let change = changes.message().await.unwrap().unwrap();
        assert_eq!(change.status(), ServingStatus::NotServing.into());
        assert_eq!(codings.try_iter().collect::<Vec<_>>(), [CODING; 4]);

        assert_eq!(client.check(about("other")).await.unwrap_err().code(), tonic::Code::NotFound);
    })
    .await;
}
