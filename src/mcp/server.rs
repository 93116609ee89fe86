//! Speaks the protocol on standard input and output.

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation, ListToolsResult,
    PaginatedRequestParams, ServerCapabilities, ServerConfig,
};
use rmcp::service::{RequestContext, ServerInitializeError};
use rmcp::{ErrorData, RoleServer, ServerHandler, ServiceExt};

use super::answer::Mistake;
use super::tools;

/// As much as a main thread has, which is what the evaluator's limits count on.
const STACK_SIZE: usize = 8 << 20;

const INSTRUCTIONS: &str = "unstep answers questions about a recorded run of Python: a .unstep file, as written by \
`pytest --unstep` or `unstep record`. For a failure, call `explain` first: it follows the wrong values back to the \
lines that made them. A step is one call, line, return or exception, and a line's step comes before it runs.";

struct Server;

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("unstep", env!("CARGO_PKG_VERSION")))
            .with_instructions(INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(tools::list()))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let progress = move |_| {
            if context.ct.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let call =
            move || tools::call(&request.name, request.arguments.unwrap_or_default(), Arc::new(progress));
        let fault = |error| Err(Mistake::new(error, "This is a bug in unstep. Another question may work."));
        Ok(match tokio::task::spawn_blocking(call).await.unwrap_or_else(fault) {
            Ok(answer) => CallToolResult::success(vec![ContentBlock::text(answer.into_text())]),
            Err(mistake) => CallToolResult::error(vec![ContentBlock::text(mistake.into_text())]),
        }
        .into())
    }
}

/// Serves until the input ends.
pub fn serve() -> io::Result<()> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().thread_stack_size(STACK_SIZE).build()?;
    let served = runtime.block_on(async {
        match Server.serve(rmcp::transport::stdio()).await {
            Ok(running) => running.waiting().await.map(drop).map_err(io::Error::other),
            Err(ServerInitializeError::ConnectionClosed(_)) => Ok(()),
            Err(error) => Err(io::Error::other(error)),
        }
    });
    // A search that nobody waits for must not keep the process alive.
    runtime.shutdown_background();
    served
}
